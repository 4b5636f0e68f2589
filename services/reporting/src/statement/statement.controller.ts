import type { AmountText } from '@meterbook/amounts';
import { RespondsTo } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import { REPORTING, type RequestOf, type ResponseOf } from '@meterbook/contracts';
import { isRefused, type Movement, statementOf } from '@meterbook/credits';
import { Database } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { sql } from 'kysely';
import { eventsOf } from '../transactions/events';
import { readSlice, type Run, tableOf } from '../transactions/slices';

type Read = typeof REPORTING.readStatement;

const SLICE = { maxAccounts: 250, maxVersions: 20_000 };

interface Sums {
  account: string;
  /** That of the transaction before the run, if the run opens the statement and there is one. */
  version: number | null;
  /** The balance after that transaction. The table has none under an unlimited plan. */
  balance: AmountText | null;
  movements: Movement[];
}

@Controller()
export class StatementController {
  constructor(
    private readonly database: Database,
    private readonly ledger: LedgerClient,
  ) {}

  /** It reads the range's transactions and one before them, so its cost does not grow with history. */
  @RespondsTo(REPORTING.readStatement)
  async read({ cursor, ...scope }: RequestOf<Read>): Promise<ResponseOf<Read>> {
    const slice = await readSlice(this.database, scope, cursor, SLICE);
    if (isRefused(slice)) return slice;

    const rows = await this.sum(slice.runs);
    await this.addMissingBalances(rows);
    const data = rows.map(({ account, balance, movements }) => ({
      account,
      ...statementOf(balance ?? '0', movements),
    }));
    return { data, nextCursor: slice.nextCursor };
  }

  private async sum(runs: Run[]): Promise<Sums[]> {
    const before = runs.map(({ first, isEarliest }) => (isEarliest ? first - 1 : 0));
    const { rows } = await sql<Sums>`
      select run.id as account, before.version::float8, before.balance, (
        select coalesce(json_agg(sums), '[]') from (
          select type, details ->> 'free' = 'true' as free, sum(amount)::text as amount
          from reporting.transactions
          where account = run.id and version >= run.first and version < run.beyond
          group by 1, 2
        ) as sums
      ) as movements
      from ${tableOf(runs)}
      left join lateral (
        select version, balance from reporting.transactions
        where account = run.id and version = (${before}::bigint[])[run.turn] offset 0
      ) as before on true
      order by run.turn`.execute(this.database);
    return rows;
  }

  private async addMissingBalances(rows: Sums[]): Promise<void> {
    const missing = rows.filter(
      (row): row is Sums & { version: number } => row.version !== null && row.balance === null,
    );
    const events = await eventsOf(this.ledger, missing);
    for (const row of missing) {
      const event = events.get(row);
      if (!event) throw new Error(`The store lacks event ${row.version} of ${row.account}`);
      row.balance = event.balance;
    }
  }
}
