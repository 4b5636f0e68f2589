import { Bus } from '@meterbook/bus';
import { CatalogHistory } from '@meterbook/catalog';
import { CATALOG_PUBLISHED, PRICING, REQUEST_TIMEOUT_MS } from '@meterbook/contracts';
import { Database } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';

const FRESH_FOR_MS = 500;
// While it is in use the cache is refreshed this long before it expires, so that no caller waits.
const REFRESH_AHEAD_MS = 200;
const REFRESH_TIMEOUT_MS = 1_000;
const RETRY_AFTER_MS = 250;

/** Pricing's catalog versions. They never change, so it only asks whether there are more. */
@Injectable()
export class CatalogCache {
  private history?: CatalogHistory;
  /** Read before a failover, which may have lost its last versions. It is fetched whole again. */
  private suspect?: CatalogHistory;
  private refreshing?: Promise<CatalogHistory>;
  private freshUntil = 0;
  private isPricingUnavailable = false;

  constructor(
    private readonly bus: Bus,
    database: Database,
  ) {
    bus.onAnnouncement(CATALOG_PUBLISHED, () => {
      this.freshUntil = 0;
      this.isPricingUnavailable = false;
      this.refreshing = undefined;
    });
    database.onServerChange(() => {
      this.suspect = this.history;
      this.freshUntil = 0;
      this.refreshing = undefined;
    });
  }

  /** At most half a second old, unless pricing is unavailable, when nothing can be published either. */
  async current(): Promise<CatalogHistory> {
    const known = this.history;
    const freshForMs = this.freshUntil - Date.now();
    if (known && freshForMs > REFRESH_AHEAD_MS) return known;
    const refreshing = (this.refreshing ??= this.refresh());
    if (!known) return refreshing;
    if (freshForMs > 0) return known;

    const attempt = refreshing.catch(() => known);
    return this.isPricingUnavailable ? known : attempt;
  }

  /** Asks pricing now, and throws if it is unavailable. Use it before calling a name unknown. */
  confirmed(): Promise<CatalogHistory> {
    return (this.refreshing = this.refresh());
  }

  private refresh(): Promise<CatalogHistory> {
    const askedAt = Date.now();
    const refreshing = this.fetch(askedAt);
    const settle = (isPricingUnavailable: boolean, freshUntil: number): void => {
      // If a later refresh has begun or a version was announced, this reply may be out of date.
      if (this.refreshing !== refreshing) return;
      this.refreshing = undefined;
      this.isPricingUnavailable = isPricingUnavailable;
      this.freshUntil = freshUntil;
    };
    refreshing.then(
      () => settle(false, askedAt + FRESH_FOR_MS),
      () => settle(true, Date.now() + RETRY_AFTER_MS + REFRESH_AHEAD_MS),
    );
    return refreshing;
  }

  private async fetch(askedAt: number): Promise<CatalogHistory> {
    const known = this.history === this.suspect ? [] : (this.history?.versions ?? []);
    const after = known.at(-1)?.version ?? 0;
    const deadline = askedAt + (this.history ? REFRESH_TIMEOUT_MS : REQUEST_TIMEOUT_MS);
    const newer = await this.bus.request(PRICING.versionsAfter, { after }, deadline);
    const count = known.length + newer.length;
    const replacesSuspect = this.history === this.suspect && after === 0;
    if (!this.history || replacesSuspect || this.history.versions.length < count) {
      this.history = new CatalogHistory([...known, ...newer]);
    }
    return this.history;
  }
}
