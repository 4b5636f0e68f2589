import { Bus } from '@meterbook/bus';
import {
  type Catalog,
  type CatalogVersion,
  checkSuccession,
  isSameCatalog,
} from '@meterbook/catalog';
import { CATALOG_PUBLISHED } from '@meterbook/contracts';
import { type Refused, refuseField, refuseIssues, type Time, timeAt } from '@meterbook/credits';
import { Clock } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { VersionStore } from './version-store';

// A time this recent counts as now, because a caller's "now" is past by the time the request
// arrives.
const STILL_NOW_MS = 5_000;

@Injectable()
export class Publisher {
  constructor(
    private readonly versions: VersionStore,
    private readonly clock: Clock,
    private readonly bus: Bus,
  ) {}

  async publish(
    catalog: Catalog,
    requestedAt?: Time,
    actor?: string,
  ): Promise<CatalogVersion | Refused> {
    const { latest } = await this.versions.history();
    const now = this.clock.now();
    const requested = requestedAt === undefined ? now : Date.parse(requestedAt);
    if (requested < now - STILL_NOW_MS) return refuseField('effectiveAt', 'must be now or later');

    const effectiveAt = timeAt(Math.max(requested, now));
    // The same catalog with an earlier date is a change: it brings a scheduled version forward.
    if (isSameCatalog(latest.catalog, catalog) && latest.effectiveAt <= effectiveAt) return latest;
    const problems = checkSuccession(latest.catalog, catalog);
    if (problems.length > 0) return refuseIssues(problems);

    const next = { version: latest.version + 1, effectiveAt, catalog, actor };
    if (!(await this.versions.add(next))) return this.publish(catalog, requestedAt, actor);
    this.bus.announce(CATALOG_PUBLISHED);
    return next;
  }
}
