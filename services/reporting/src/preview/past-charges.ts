import { type Amount, parseAmount } from '@meterbook/amounts';
import type { TimeRange } from '@meterbook/contracts';
import type { Database } from '@meterbook/runtime';
import { sql } from 'kysely';
import type { TransactionRow } from '../projection/rows';
import type { ReportTables } from '../schema';

// A page is parsed synchronously. It is kept small because charges may share this event loop.
const PAGE_SIZE = 500;

const TIME = sql<Date>`coalesce(time, created_at)`;

export interface PastCharge extends Pick<
  TransactionRow,
  'account' | 'operation' | 'plan' | 'details'
> {
  version: string;
  /** What is left of it after refunds and repricings. */
  left: Amount;
  /** Its last refund left this much of this cost. */
  share?: { left: Amount; cost: Amount };
  /** The reports do not keep it. It is read from the ledger for the charges that tiers would price. */
  countBefore?: number;
}

type Row = Pick<
  TransactionRow,
  'account' | 'id' | 'type' | 'amount' | 'operation' | 'plan' | 'is_whole_refund' | 'details'
> & { version: string; reported_at: Date };

/**
 * The charges of a range, in pages, without those that are void or fully refunded. A refund or a repricing has its
 * charge's time and a later version, so reading backwards finds it just before the charge, and few
 * of them are in memory at once.
 */
export async function* pastCharges(
  database: Database<ReportTables>,
  range: TimeRange,
): AsyncGenerator<PastCharge[]> {
  const amendments = new Map<string, Row[]>();
  let rows: Row[] = [];
  do {
    rows = await readBackwards(database, range, rows.at(-1));
    const charges: PastCharge[] = [];
    for (const row of rows) {
      const { charge: id = row.id } = row.details;
      const later = amendments.get(id) ?? [];
      if (id !== row.id) {
        amendments.set(id, [row, ...later]);
        continue;
      }
      amendments.delete(id);
      if (!later.some((each) => each.is_whole_refund)) charges.push(amended(row, later));
    }
    yield charges;
  } while (rows.length === PAGE_SIZE);
}

function amended(charge: Row, amendments: readonly Row[]): PastCharge {
  let cost = parseAmount(charge.amount);
  let left = cost;
  let share: PastCharge['share'];
  for (const { type, amount, details } of amendments) {
    left += type === 'charge' ? parseAmount(amount) : -parseAmount(amount);
    if (details.cost === undefined) share = { left, cost };
    else cost = parseAmount(details.cost);
  }
  return { ...charge, left, share };
}

function readBackwards(
  database: Database<ReportTables>,
  { from, to }: TimeRange,
  last: Row | undefined,
): Promise<Row[]> {
  let query = database
    .selectFrom('reporting.transactions')
    .select(['account', 'version', 'id', 'type', 'amount', 'operation', 'plan', 'details'])
    .select(['is_whole_refund', TIME.as('reported_at')])
    .where('type', 'in', ['charge', 'refund'])
    .orderBy(TIME, 'desc')
    .orderBy('account', 'desc')
    .orderBy('version', 'desc')
    .limit(PAGE_SIZE);

  if (from !== undefined) query = query.where(TIME, '>=', new Date(from));
  if (last) {
    const key = sql.join([last.reported_at.toISOString(), last.account, last.version]);
    query = query.where(sql<boolean>`(${TIME}, account, version) < (${key})`);
  } else if (to !== undefined) {
    query = query.where(TIME, '<', new Date(to));
  }
  return query.execute();
}
