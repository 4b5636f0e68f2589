import { formatAmount, formatMeasure } from '@meterbook/amounts';
import type { LogCursor } from '@meterbook/contracts';
import { type AccountEvent, isTransaction } from '@meterbook/credits';
import {
  column,
  type Columns,
  jsonColumn,
  type PreparedStatement,
  StatementParameters,
} from '@meterbook/runtime';
import { rollUp, type RollupChange, type RollupChanges } from './rollups';
import {
  type AccountRow,
  accountRowsOf,
  type ClosingRow,
  closingRowsOf,
  toTransactionRow,
  type TransactionRow,
} from './rows';

interface PageRows {
  accounts: AccountRow[];
  closings: ClosingRow[];
  transactions: TransactionRow[];
  byAccount: RollupChanges;
  overall: RollupChanges;
}

interface ApplyPage<Move> extends PreparedStatement {
  parameters: StatementParameters<PageRows & Move>;
}

export function rowsOf(events: readonly AccountEvent[]): PageRows {
  const transactions = events.filter(isTransaction).map(toTransactionRow);
  return {
    accounts: accountRowsOf(events),
    closings: closingRowsOf(events),
    transactions,
    ...rollUp(transactions),
  };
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
  seconds: column('numeric', (row) => (row.seconds === 0n ? '0' : formatMeasure(row.seconds))),
};

// A crash loses the cursors along with the rows, and the page is applied again.
const WITHOUT_SYNC = `set_config('synchronous_commit', 'off', true)`;

/**
 * Moves some slices' cursors and writes their rows, or does neither if a cursor is not where it was
 * read. It returns a row only if it wrote.
 */
export const applyToSlices = ((): ApplyPage<SliceMove> => {
  const parameters = new StatementParameters<PageRows & SliceMove>();
  // A rebuild locks the table `progress` before the others. Naming it first keeps to that order.
  const text = `
    with table_lock as (select from reporting.progress where false for update),
    moved as materialized (
      select ${WITHOUT_SYNC} where reporting.move_slices(
        ${parameters.add(({ moved }) => moved.map(([slice]) => slice))},
        ${parameters.add(({ moved }) => moved.map(([, after]) => after))},
        ${parameters.add(({ cursor }) => cursor)}
      )
    ),
    ${writeRows('reporting', parameters)}
    select reporting.raise_progress() from moved where ${after('overall_days')}`;
  return { name: 'reporting.apply_page', text, parameters };
})();

interface SliceMove {
  moved: [slice: number, after: LogCursor][];
  cursor: LogCursor;
}

interface Move {
  after: LogCursor;
  cursor: LogCursor;
}

/** The same for tables with one cursor for all accounts, as a rebuild and version 1 write them. */
export function applyToAll(schema: string): ApplyPage<Move> {
  const parameters = new StatementParameters<PageRows & Move>();
  const text = `
    with moved as (
      update ${schema}.progress set cursor = ${parameters.add((page) => page.cursor)}
      where cursor = ${parameters.add((page) => page.after)}
      returning ${WITHOUT_SYNC}
    ),
    ${writeRows(schema, parameters)}
    select from moved`;
  return { name: `${schema}.apply_to_all`, text, parameters };
}

/**
 * Every slice adds to the rows that sum all accounts. They are written last, so that their locks
 * are held briefly, and in key order, so that two writers cannot deadlock on them.
 */
function writeRows<Page extends PageRows>(
  schema: string,
  parameters: StatementParameters<Page>,
): string {
  const sums = Object.keys(ROLLUP_SUM_COLUMNS).map(
    (name) => `${name} = old.${name} + excluded.${name}`,
  );
  const addTo = (
    rollup: string,
    changesOf: (page: Page) => RollupChange[],
    last: string,
  ): string => `
    insert into ${schema}.consumption_by_${rollup} as old
    ${parameters.addRows({ ...ROLLUP_KEY_COLUMNS, ...ROLLUP_SUM_COLUMNS }, changesOf)}
    where exists (select from moved) and ${after(last)}
    on conflict (${Object.keys(ROLLUP_KEY_COLUMNS).join(', ')}) do update set ${sums.join(', ')}
    returning 1`;

  return `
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
      returning 1
    ),
    quarters as (${addTo('quarter_hour', (page) => page.byAccount.quarterHours, 'transactions')}),
    days as (${addTo('day', (page) => page.byAccount.days, 'quarters')}),
    overall_quarters as (${addTo('quarter_hour', (page) => page.overall.quarterHours, 'days')}),
    overall_days as (${addTo('day', (page) => page.overall.days, 'overall_quarters')})`;
}

/** A condition that always holds, but only once an earlier step has finished. */
function after(step: string): string {
  return `(select count(*) from ${step}) >= 0`;
}
