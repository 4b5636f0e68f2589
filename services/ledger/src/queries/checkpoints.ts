import { fromSnapshot, SNAPSHOT_FORMAT, type Time, toSnapshot } from '@meterbook/credits';
import { Database, Logger } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { StreamState } from '../accounts/stream';
import type { LedgerTables } from '../schema';

/** An account has at most one checkpoint in each block of its versions, and none in the first. */
export const EVENTS_PER_BLOCK = 500;

export function blockOf({ account }: StreamState): number {
  return Math.floor(account.version / EVENTS_PER_BLOCK);
}

/**
 * Past snapshots, from which a past balance is replayed. They only save time, so the ledger goes on
 * without those that it cannot read or write.
 */
@Injectable()
export class Checkpoints {
  constructor(
    private readonly database: Database<LedgerTables>,
    private readonly logger: Logger,
  ) {}

  /** The last one at or before an instant, below a block. The caller must check its hash. */
  async latest(id: string, instant: Time, belowBlock?: number): Promise<StreamState | undefined> {
    let query = this.database
      .selectFrom('ledger.checkpoints')
      .select(['hash', 'state'])
      .where('account', '=', id)
      .where('updated_at', '<=', new Date(instant))
      .where('format', '=', SNAPSHOT_FORMAT)
      .orderBy('updated_at', 'desc')
      .orderBy('block', 'desc')
      .limit(1);
    if (belowBlock !== undefined) query = query.where('block', '<', belowBlock);
    return this.ifPossible(async () => {
      const row = await query.executeTakeFirst();
      if (!row) return undefined;
      const account = fromSnapshot(row.state);
      const isUsable = account.id === id && account.updatedAt <= instant;
      return isUsable ? { account, hash: row.hash } : undefined;
    });
  }

  async keep(state: StreamState): Promise<void> {
    await this.ifPossible(() => writeCheckpoints(this.database, [state]));
  }

  /** Keeps each of these snapshots, just written, that is the first of its block. */
  async copySnapshots(states: readonly StreamState[]): Promise<void> {
    const ids = states.filter((state) => blockOf(state) > 0).map(({ account }) => account.id);
    if (ids.length === 0) return;
    const copy = sql`
      insert into ledger.checkpoints (account, block, version, hash, format, updated_at, state)
      select account, version / ${sql.lit(EVENTS_PER_BLOCK)}, version, hash, format, updated_at, state
      from ledger.balances where account = any(${ids}) order by account
      on conflict do nothing`;
    await this.ifPossible(() => copy.execute(this.database));
  }

  private ifPossible<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    return work().catch((error: unknown) => {
      this.logger.warn('Cannot use the checkpoints, so past balances may be slow', { error });
      return undefined;
    });
  }
}

/** Each state replaces the checkpoint of its block. No two may share one. */
export async function writeCheckpoints(
  database: Database<LedgerTables>,
  states: readonly StreamState[],
): Promise<void> {
  if (states.length === 0) return;
  const rows = states.map((state) => ({
    account: state.account.id,
    block: blockOf(state),
    version: state.account.version,
    hash: state.hash,
    format: SNAPSHOT_FORMAT,
    updated_at: state.account.updatedAt,
    state: toSnapshot(state.account),
  }));
  await database
    .insertInto('ledger.checkpoints')
    .values(rows)
    .onConflict((conflict) =>
      conflict.columns(['account', 'block']).doUpdateSet((row) => ({
        version: row.ref('excluded.version'),
        hash: row.ref('excluded.hash'),
        format: row.ref('excluded.format'),
        updated_at: row.ref('excluded.updated_at'),
        state: row.ref('excluded.state'),
      })),
    )
    .execute();
}
