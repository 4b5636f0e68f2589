import type {
  FoundTransactions,
  ListedTransaction,
  PageRequest,
  TransactionFilter,
} from '@meterbook/contracts';
import {
  isRefused,
  type Refused,
  TRANSACTION_TYPES,
  type TransactionEvent,
} from '@meterbook/credits';
import type { Database } from '@meterbook/runtime';
import { type RawBuilder, sql } from 'kysely';
import { fromTransactionRow, type Stored, type TransactionRow } from '../projection/rows';
import { originOf } from './events';
import { cursorAt, readSlice, type Run, type Scope, sinceReported, tableOf } from './slices';

export type Row = Stored<TransactionRow>;

type ReadEvents = (rows: Row[]) => Promise<Map<object, TransactionEvent | undefined>>;

const SLICE = { maxAccounts: 100, maxVersions: 50_000 };
// Rows are parsed synchronously, and charges may share this event loop.
const MAX_ROWS_PER_READ = 251;

const OTHER_THAN_CHARGES = TRANSACTION_TYPES.filter((type) => type !== 'charge');

/** Fills a page from slice after slice, until it is full or the system time passes `until`. */
export async function searchTransactions(
  database: Database,
  readEvents: ReadEvents,
  { cursor, limit, ...filter }: TransactionFilter & PageRequest,
  until: number,
): Promise<FoundTransactions | Refused> {
  const { source } = filter;
  const scope = scopeOf(filter);
  const data: ListedTransaction[] = [];
  let examined = 0;
  let next: string | null | undefined = cursor;
  do {
    const slice = await readSlice(database, scope, next, SLICE);
    if (isRefused(slice)) return slice;

    // One row more than the page holds shows whether there is another page.
    const lacking = source === undefined ? limit + 1 - data.length : Infinity;
    const wanted = Math.min(lacking, MAX_ROWS_PER_READ);
    const { rows } = await selectRows(slice.runs, filter, wanted).execute(database);
    const events = await readEvents(rows.filter(saysMoreInItsEvent));
    for (const row of rows) {
      const origin = originOf(events.get(row));
      if (source === undefined || origin.source === source) {
        if (data.length === limit) return { data, nextCursor: next ?? null, examined };
        data.push(
          Object.assign(fromTransactionRow(row), origin, { actor: events.get(row)?.actor }),
        );
      }
      next = cursorAt({ account: row.account, version: Number(row.version) }, scope);
      examined++;
    }
    if (rows.length < wanted) next = slice.nextCursor;
  } while (typeof next === 'string' && Date.now() < until);
  return { data, nextCursor: next ?? null, examined };
}

/** Every usage event has a time, as has every repricing. Other charges have no origin and no actor. */
function saysMoreInItsEvent({ type, time }: Row): boolean {
  return type !== 'charge' || time !== null;
}

function scopeOf({ account, from, to, rangeBy }: TransactionFilter): Scope {
  return rangeBy === 'createdAt' ? { account, from, to } : { account, from: sinceReported(from) };
}

function selectRows(runs: Run[], filter: TransactionFilter, limit: number): RawBuilder<Row> {
  const { from, to, rangeBy, type, operation, member, source } = filter;
  const time = rangeBy === 'createdAt' ? sql`created_at` : sql`coalesce(time, created_at)`;
  // Until the table is analysed, the planner assumes that `= 'charge'` matches few rows, and would
  // sort all charges.
  const isCharge = sql`type <> all(${OTHER_THAN_CHARGES}::text[])`;
  const conditions = [
    sql`account = run.id and version >= run.first and version < run.beyond`,
    type !== undefined && (type === 'charge' ? isCharge : sql`type = ${type}`),
    from !== undefined && sql`${time} >= ${from}`,
    to !== undefined && sql`${time} < ${to}`,
    operation !== undefined && sql`operation = ${operation}`,
    member !== undefined && sql`member = ${member}`,
    source !== undefined && sql`${isCharge} and time is not null`,
  ].filter((condition) => condition !== false);
  return sql`
    select found.* from ${tableOf(runs)}, lateral (
      select * from reporting.transactions where ${sql.join(conditions, sql` and `)}
      order by version desc limit ${limit}
    ) as found
    order by run.turn, version desc limit ${limit}`;
}
