import { formatAmount } from '@meterbook/amounts';
import {
  balanceOf,
  fromSnapshot,
  nextDueAt,
  SNAPSHOT_FORMAT,
  type Time,
  toSnapshot,
} from '@meterbook/credits';
import {
  column,
  type Columns,
  Database,
  jsonColumn,
  type PreparedStatement,
  StatementParameters,
} from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { StreamState } from '../accounts/stream';
import type { LedgerTables } from '../schema';

const COLUMNS: Columns<StreamState, keyof LedgerTables['ledger.balances']> = {
  account: column('text', ({ account }) => account.id),
  version: column('integer', ({ account }) => account.version),
  hash: column('text', ({ hash }) => hash),
  format: column('integer', () => SNAPSHOT_FORMAT),
  balance: column('numeric', ({ account }) => formatAmount(balanceOf(account))),
  updated_at: column('timestamptz', ({ account }) => account.updatedAt),
  due_at: column('timestamptz', ({ account }) => nextDueAt(account)),
  state: jsonColumn('text', ({ account }) => toSnapshot(account)),
};

const UPDATES = Object.keys(COLUMNS)
  .filter((name) => name !== 'account')
  .map((name) => `${name} = excluded.${name}`);

const WRITE_PARAMETERS = new StatementParameters<readonly StreamState[]>();

// The last write wins, even if its version is older: a stale snapshot only makes loading slower.
// Rows are written in the order of their accounts, so that two writers cannot deadlock.
const WRITE: PreparedStatement = {
  name: 'ledger-write-snapshots',
  text: `
    insert into ledger.balances ${WRITE_PARAMETERS.addRows(COLUMNS, (states) => states)}
    order by 1
    on conflict (account) do update set ${UPDATES.join(', ')}`,
};

/** Reads and writes the snapshots in the balances table. */
@Injectable()
export class Snapshots {
  constructor(private readonly database: Database<LedgerTables>) {}

  /**
   * Leaves out a snapshot of another format or one that cannot be parsed, so its account is
   * replayed.
   */
  async read(ids: readonly string[]): Promise<Map<string, StreamState>> {
    if (ids.length === 0) return new Map();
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
    await this.database.runPrepared(WRITE, WRITE_PARAMETERS.valuesOf(states));
  }

  /** The accounts with a renewal or expiry due, the longest overdue first. */
  async due(
    now: Time,
    except: readonly string[],
    limit: number,
  ): Promise<{ account: string; version: number }[]> {
    return this.database
      .selectFrom('ledger.balances')
      .select(['account', 'version'])
      .where('due_at', '<=', new Date(now))
      .where('account', '<>', sql<string>`all(${except})`)
      .orderBy('due_at')
      .limit(limit)
      .execute();
  }
}
