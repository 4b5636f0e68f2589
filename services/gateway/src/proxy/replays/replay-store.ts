import { Clock, Database, Logger, Loop } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { type ColumnType, type Insertable, type Selectable, sql } from 'kysely';
import type { Headers } from '../forwarding/headers';

const SWEEP_INTERVAL_MS = 60_000;
const MAX_SWEEP_ROWS = 500;
const OWNER = ['account', 'member', 'key'] as const;

interface ReplayTable {
  account: string;
  /** Empty for a key with no member. */
  member: string;
  key: string;
  /** Identifies the call that has the key, so that an expired call cannot change its successor's row. */
  attempt: string;
  state: 'running' | 'answered';
  target_digest: string;
  /** Null until the whole of the request's body has come. */
  body_digest: string | null;
  /** These three are null unless the response can be replayed. */
  status: number | null;
  headers: ColumnType<Headers | null, string | null, string | null>;
  body: Buffer | null;
  expires_at: Date;
}

export type Replay = Selectable<ReplayTable>;
export type NewReplay = Insertable<ReplayTable>;

/** Customers' idempotency keys, each with its first call. A row past its expiry counts as absent. */
@Injectable()
export class ReplayStore {
  private readonly sweeper: Loop;

  constructor(
    private readonly database: Database<{ 'gateway.replays': ReplayTable }>,
    private readonly clock: Clock,
    logger: Logger,
  ) {
    const task = 'delete expired replays';
    this.sweeper = new Loop({ task, logger, pauseMs: SWEEP_INTERVAL_MS, step: () => this.sweep() });
  }

  /** Writes the row unless another attempt has its key, and returns whether it did. */
  async save(row: NewReplay): Promise<boolean> {
    const now = new Date(this.clock.now());
    const excluded = Object.keys(row).map((column) => [column, sql.ref(`excluded.${column}`)]);
    const { numInsertedOrUpdatedRows } = await this.database
      .insertInto('gateway.replays')
      .values(row)
      .onConflict((conflict) =>
        conflict
          .columns(OWNER)
          .doUpdateSet(Object.fromEntries(excluded) as object)
          .where(sql<boolean>`replays.attempt = excluded.attempt or replays.expires_at <= ${now}`),
      )
      .executeTakeFirstOrThrow();
    return numInsertedOrUpdatedRows === 1n;
  }

  find({ account, member, key }: NewReplay): Promise<Replay | undefined> {
    return this.database
      .selectFrom('gateway.replays')
      .selectAll()
      .where((row) => row.and({ account, member, key }))
      .executeTakeFirst();
  }

  async remove({ account, member, key, attempt }: NewReplay): Promise<void> {
    await this.database
      .deleteFrom('gateway.replays')
      .where((row) => row.and({ account, member, key, attempt }))
      .execute();
  }

  start(): void {
    this.sweeper.start();
  }

  stop(): Promise<void> {
    return this.sweeper.stop();
  }

  private async sweep(): Promise<boolean> {
    const { numAffectedRows } = await sql`
      delete from gateway.replays where ctid = any(array(
        select ctid from gateway.replays where expires_at <= ${new Date(this.clock.now())}
        limit ${MAX_SWEEP_ROWS} for update skip locked
      ))`.execute(this.database);
    return numAffectedRows === BigInt(MAX_SWEEP_ROWS);
  }
}
