import { setTimeout as sleep } from 'node:timers/promises';
import { Bus, RespondsTo } from '@meterbook/bus';
import { CreditFeed, type FeedPage, LedgerClient, type Projection } from '@meterbook/clients';
import {
  type AuditEntry,
  type AuditSearch,
  LEDGER,
  LIST_AUDIT_ENTRIES,
  type LogCursor,
  type ResponseOf,
} from '@meterbook/contracts';
import { Database, Logger } from '@meterbook/runtime';
import { Controller, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { sql } from 'kysely';
import { addEntries, AUDITED_TYPES } from './entries';

const MAX_WAIT_MS = 2_000;
const POLL_MS = 20;

interface Tables {
  'reporting.audit_progress': { cursor: LogCursor };
  'reporting.audit_entries': Omit<AuditEntry, 'at' | 'version'> & {
    at: Date;
    version: string;
    position: string;
  };
}

/** The projection of who changed what. */
@Injectable()
export class AuditTrail implements Projection, OnModuleInit, OnModuleDestroy {
  readonly wantedTypes = AUDITED_TYPES;
  private readonly feed: CreditFeed;

  constructor(
    private readonly database: Database<Tables>,
    private readonly ledger: LedgerClient,
    bus: Bus,
    logger: Logger,
  ) {
    this.feed = new CreditFeed('reporting', this, bus, ledger, logger, 'audit');
  }

  onModuleInit(): void {
    this.feed.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.feed.stop();
  }

  async readCursor(): Promise<LogCursor> {
    const query = this.database.selectFrom('reporting.audit_progress').select('cursor');
    return (await query.executeTakeFirstOrThrow()).cursor;
  }

  /** An entry that another replica has added is skipped. */
  async apply({ events, cursor }: FeedPage): Promise<void> {
    await addEntries(
      this.database as Database,
      events.map(({ data }) => data),
    );
    const update = this.database.updateTable('reporting.audit_progress').set({ cursor });
    await update.where('cursor', '<', cursor).execute();
  }

  /** Waits up to two seconds for all that the ledger has committed, and returns whether it came. */
  async catchUp(): Promise<boolean> {
    const deadline = Date.now() + MAX_WAIT_MS;
    const head = await this.ledger.request(LEDGER.logHead, null);
    while ((await this.readCursor()) < head) {
      if (Date.now() >= deadline) return false;
      this.feed.hurry();
      await sleep(POLL_MS);
    }
    return true;
  }
}

@Controller()
export class AuditTrailController {
  constructor(
    private readonly database: Database<Tables>,
    private readonly trail: AuditTrail,
  ) {}

  @RespondsTo(LIST_AUDIT_ENTRIES)
  async list({
    before,
    limit,
    ...filter
  }: AuditSearch): Promise<ResponseOf<typeof LIST_AUDIT_ENTRIES>> {
    const isStale = before === undefined && !(await this.trail.catchUp());
    let query = this.database
      .selectFrom('reporting.audit_entries')
      .selectAll()
      .where((row) => row.and(filter))
      .orderBy('at', 'desc')
      .orderBy('position', 'desc')
      .limit(limit);
    if (before)
      query = query.where(sql<boolean>`(at, position) < (${before.at}, ${before.position})`);

    const data = (await query.execute()).map(({ at, version, position, ...entry }) => ({
      at: at.toISOString(),
      ...entry,
      version: Number(version),
      position: Number(position),
    }));
    return { data, isStale };
  }
}
