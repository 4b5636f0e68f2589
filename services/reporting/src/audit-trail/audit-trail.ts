import { setTimeout as sleep } from 'node:timers/promises';
import { Bus, RespondsTo } from '@meterbook/bus';
import { CreditFeed, LedgerClient, type Projection } from '@meterbook/clients';
import {
  type AuditEntry,
  type AuditSearch,
  LEDGER,
  LIST_AUDIT_ENTRIES,
  type LogCursor,
  type ResponseOf,
} from '@meterbook/contracts';
import type { AccountEvent } from '@meterbook/credits';
import { Database, Logger } from '@meterbook/runtime';
import { Controller, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { sql } from 'kysely';
import { addEntries, AUDITED_TYPES } from './entries';

const SAVE_EVERY_MS = 1_000;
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

/**
 * The projection of who changed what. A page of charges is not parsed, and usually moves the cursor
 * only in memory: after a crash it is read again, to no effect.
 */
@Injectable()
export class AuditTrail implements Projection, OnModuleInit, OnModuleDestroy {
  readonly wantedTypes = AUDITED_TYPES;
  private readonly feed: CreditFeed;
  private reached: LogCursor = '';
  private savedAt = 0;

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
    const { cursor: saved } = await query.executeTakeFirstOrThrow();
    return saved > this.reached ? saved : this.reached;
  }

  /** Always returns true, because an entry that another replica has added is skipped. */
  async apply(events: AccountEvent[], _after: LogCursor, cursor: LogCursor): Promise<boolean> {
    await addEntries(this.database as Database, events);
    if (Date.now() - this.savedAt >= SAVE_EVERY_MS) {
      const update = this.database.updateTable('reporting.audit_progress').set({ cursor });
      await update.where('cursor', '<', cursor).execute();
      this.savedAt = Date.now();
    }
    this.reached = cursor;
    return true;
  }

  /** Waits up to two seconds for all that the ledger has committed, and returns whether it came. */
  async catchUp(): Promise<boolean> {
    const deadline = Date.now() + MAX_WAIT_MS;
    const head = await this.ledger.request(LEDGER.logHead, null);
    while ((await this.readCursor()) < head) {
      if (Date.now() >= deadline) return false;
      this.feed.wake();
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
