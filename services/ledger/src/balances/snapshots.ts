import { formatAmount } from '@meterbook/amounts';
import {
  balanceOf,
  fromSnapshot,
  nextDueAt,
  SNAPSHOT_FORMAT,
  type Time,
  toSnapshot,
} from '@meterbook/credits';
import { Database, type PreparedStatement } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { StreamState } from '../accounts/stream';
import type { LedgerTables } from '../schema';

// Whichever snapshot is written last stands. One that is old is only slower to load.
const WRITE: PreparedStatement = {
  name: 'ledger-write-snapshots',
  text: `
    insert into ledger.balances (account, version, hash, balance, updated_at, due_at, state, format)
    select *, ${SNAPSHOT_FORMAT} from unnest(
      $1::text[], $2::integer[], $3::text[], $4::numeric[], $5::timestamptz[], $6::timestamptz[],
      string_to_array($7, chr(10))
    ) order by 1
    on conflict (account) do update set
      version = excluded.version, hash = excluded.hash, balance = excluded.balance,
      updated_at = excluded.updated_at, due_at = excluded.due_at, state = excluded.state,
      format = excluded.format`,
};

/** The balances table. */
@Injectable()
export class Snapshots {
  constructor(private readonly database: Database<LedgerTables>) {}

  /**
   * Leaves out a snapshot of another format or one that cannot be parsed, so its account is
   * replayed.
   */
  async read(ids: readonly string[]): Promise<Map<string, StreamState>> {
    const rows = await this.database
      .selectFrom('ledger.balances')
      .select(['account', 'hash', 'state'])
      .where('account', '=', sql<string>`any(${ids})`)
      .where('format', '=', SNAPSHOT_FORMAT)
      .execute();

    const states = new Map<string, StreamState>();
    for (const { account: id, hash, state } of rows) {
      try {
        const account = fromSnapshot(state);
        if (account.id === id) states.set(id, { account, hash });
      } catch {
        continue;
      }
    }
    return states;
  }

  async write(states: readonly StreamState[]): Promise<void> {
    if (states.length === 0) return;
    const accounts = states.map(({ account }) => account);
    await this.database.runPrepared(WRITE, [
      accounts.map(({ id }) => id),
      accounts.map(({ version }) => version),
      states.map(({ hash }) => hash),
      accounts.map((account) => formatAmount(balanceOf(account))),
      accounts.map(({ updatedAt }) => updatedAt),
      accounts.map(nextDueAt),
      accounts.map(toSnapshot).join('\n'),
    ]);
  }

  /** The accounts with a renewal or expiry due, the longest overdue first. */
  async due(now: Time, except: readonly string[], limit: number): Promise<string[]> {
    const rows = await this.database
      .selectFrom('ledger.balances')
      .select('account')
      .where('due_at', '<=', new Date(now))
      .where('account', '<>', sql<string>`all(${except})`)
      .orderBy('due_at')
      .limit(limit)
      .execute();
    return rows.map(({ account }) => account);
  }
}
