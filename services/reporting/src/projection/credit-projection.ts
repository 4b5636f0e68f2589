import type { Projection } from '@meterbook/clients';
import type { LogCursor } from '@meterbook/contracts';
import { type AccountEvent, isTransaction } from '@meterbook/credits';
import type { Database, PreparedStatement } from '@meterbook/runtime';
import { type ApplyPage, applyPageStatement } from './apply-page.sql';
import { rollUp } from './rollups';
import { accountRowsOf, closingRowsOf, toTransactionRow } from './rows';

/**
 * The projection of credit events into one schema's report tables, with one statement for each
 * page.
 */
export class CreditProjection implements Projection {
  private readonly applyPage: ApplyPage;
  private readonly selectCursor: PreparedStatement;

  constructor(
    private readonly database: Database,
    private readonly schema = 'reporting',
  ) {
    this.applyPage = applyPageStatement(schema);
    this.selectCursor = { name: `${schema}.cursor`, text: `select cursor from ${schema}.progress` };
  }

  async readCursor(): Promise<LogCursor> {
    const [row] = await this.database.runPrepared<{ cursor: LogCursor }>(this.selectCursor, []);
    if (!row) throw new Error(`The row of ${this.schema}.progress is missing: run a rebuild`);
    return row.cursor;
  }

  async apply(events: AccountEvent[], after: LogCursor, cursor: LogCursor): Promise<boolean> {
    const accounts = accountRowsOf(events);
    const transactions = events.filter(isTransaction).map(toTransactionRow);
    const page = {
      after,
      cursor,
      accounts,
      closings: closingRowsOf(events),
      transactions,
      ...rollUp(transactions),
    };
    const values = this.applyPage.parameters.valuesOf(page);
    const moved = await this.database.runPrepared(this.applyPage, values);
    return moved.length > 0;
  }
}
