import { formatAmount, formatMeasure } from '@meterbook/amounts';
import type { LogCursor } from '@meterbook/contracts';
import {
  column,
  type Columns,
  jsonColumn,
  type PreparedStatement,
  StatementParameters,
} from '@meterbook/runtime';
import type { RollupChange } from './rollups';
import type { AccountRow, ClosingRow, TransactionRow } from './rows';

interface PageRows {
  after: LogCursor;
  cursor: LogCursor;
  accounts: AccountRow[];
  closings: ClosingRow[];
  transactions: TransactionRow[];
  quarterHours: RollupChange[];
  days: RollupChange[];
}

export interface ApplyPage extends PreparedStatement {
  parameters: StatementParameters<PageRows>;
}

const ACCOUNT_COLUMNS: Columns<AccountRow, keyof AccountRow> = {
  id: column('text', (row) => row.id),
  version: column('bigint', (row) => row.version),
  plan: column('text', (row) => row.plan),
  created_at: column('timestamptz', (row) => row.created_at),
};

const CLOSING_COLUMNS: Columns<ClosingRow, keyof ClosingRow> = {
  id: column('text', (row) => row.id),
  version: column('bigint', (row) => row.version),
  is_closed: column('boolean', (row) => row.is_closed),
};

const TRANSACTION_COLUMNS: Columns<TransactionRow, keyof TransactionRow> = {
  account: column('text', (row) => row.account),
  version: column('bigint', (row) => row.version),
  id: column('text', (row) => row.id),
  type: column('text', (row) => row.type),
  created_at: column('timestamptz', (row) => row.created_at),
  time: column('timestamptz', (row) => row.time),
  amount: column('numeric', (row) => row.amount),
  balance: column('numeric', (row) => row.balance),
  member: column('text', (row) => row.member),
  operation: column('text', (row) => row.operation),
  plan: column('text', (row) => row.plan),
  is_whole_refund: column('boolean', (row) => row.is_whole_refund),
  details: jsonColumn('json', (row) => JSON.stringify(row.details)),
};

const ROLLUP_KEY_COLUMNS: Columns<RollupChange> = {
  account: column('text', (row) => row.account),
  start: {
    expand: (parameter) => `to_timestamp(unnest(${parameter}::bigint[]))`,
    encode: (rows) => rows.map((row) => row.startMs / 1000),
  },
  member: column('text', (row) => row.member),
  operation: column('text', (row) => row.operation),
  model: column('text', (row) => row.model),
};

/** A page's values are added to the stored ones. */
const ROLLUP_SUM_COLUMNS: Columns<RollupChange> = {
  count: column('bigint', (row) => row.count),
  credits: column('numeric', (row) => formatAmount(row.credits)),
  quantity: column('numeric', (row) => String(row.quantity)),
  seconds: column('numeric', (row) => formatMeasure(row.seconds)),
};

/**
 * Moves the cursor and writes a page's rows, or does neither if the cursor is not at the page's
 * start. It returns a row only if it wrote. The commit does not wait for the disk: a crash loses
 * the cursor along with the rows, and the page is applied again.
 */
export function applyPageStatement(schema: string): ApplyPage {
  const parameters = new StatementParameters<PageRows>();
  const sums = Object.keys(ROLLUP_SUM_COLUMNS).map(
    (name) => `${name} = old.${name} + excluded.${name}`,
  );
  const addTo = (rollup: string, rowsOf: (page: PageRows) => RollupChange[]): string => `
    insert into ${schema}.${rollup} as old
    ${parameters.addRows({ ...ROLLUP_KEY_COLUMNS, ...ROLLUP_SUM_COLUMNS }, rowsOf)}
    where exists (select from moved)
    on conflict (${Object.keys(ROLLUP_KEY_COLUMNS).join(', ')}) do update set ${sums.join(', ')}`;

  const text = `
    with moved as (
      update ${schema}.progress set cursor = ${parameters.add((page) => page.cursor)}
      where cursor = ${parameters.add((page) => page.after)}
      returning set_config('synchronous_commit', 'off', true)
    ),
    accounts as (
      insert into ${schema}.accounts
      ${parameters.addRows(ACCOUNT_COLUMNS, (page) => page.accounts)}
      where exists (select from moved)
      on conflict (id) do update set version = excluded.version, plan = excluded.plan
    ),
    closings as (
      insert into ${schema}.closings
      ${parameters.addRows(CLOSING_COLUMNS, (page) => page.closings)}
      where exists (select from moved)
      on conflict (id) do update set version = excluded.version, is_closed = excluded.is_closed
    ),
    transactions as (
      insert into ${schema}.transactions
      ${parameters.addRows(TRANSACTION_COLUMNS, (page) => page.transactions)}
      where exists (select from moved)
    ),
    quarter_hours as (${addTo('consumption_by_quarter_hour', (page) => page.quarterHours)}),
    days as (${addTo('consumption_by_day', (page) => page.days)})
    select from moved`;
  return { name: `${schema}.apply_page`, text, parameters };
}
