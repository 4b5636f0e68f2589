import { type Amount, parseAmount } from '@meterbook/amounts';
import type { TimeRange } from '@meterbook/contracts';
import type { Database } from '@meterbook/runtime';
import { sql } from 'kysely';
import type { TransactionRow } from '../projection/rows';
import type { ReportTables } from '../schema';

// A page is priced synchronously. It is kept small because charges may share this event loop.
const PAGE_SIZE = 1_000;

const TIME = sql<Date>`coalesce(time, created_at)`;

export interface PastCharge extends Pick<
  TransactionRow,
  'account' | 'operation' | 'plan' | 'details'
> {
  version: string;
  amount: Amount;
  refunded: Amount;
  /** The reports do not keep it. It is read from the ledger for the charges that tiers would price. */
  countBefore?: number;
}

type Row = Pick<
  TransactionRow,
  'account' | 'id' | 'type' | 'amount' | 'operation' | 'plan' | 'is_whole_refund' | 'details'
> & { version: string; reported_at: Date };

/**
 * The charges of a range, in pages, without those that were fully refunded. A refund has its
 * charge's time and a later version, so reading backwards finds it just before the charge, and few
 * refunds are in memory at once.
 */
export async function* pastCharges(
  database: Database<ReportTables>,
  range: TimeRange,
): AsyncGenerator<PastCharge[]> {
  const refunds = new Map<string | undefined, Amount | 'whole'>();
  let rows: Row[] = [];
  do {
    rows = await readBackwards(database, range, rows.at(-1));
    const charges: PastCharge[] = [];
    for (const { type, id, amount, is_whole_refund: isWhole, ...row } of rows) {
      const charge = type === 'refund' ? row.details.charge : id;
      const refunded = refunds.get(charge) ?? 0n;
      if (type === 'charge') {
        refunds.delete(id);
        if (refunded !== 'whole') charges.push({ ...row, amount: parseAmount(amount), refunded });
      } else if (refunded !== 'whole') {
        refunds.set(charge, isWhole ? 'whole' : refunded + parseAmount(amount));
      }
    }
    yield charges;
  } while (rows.length === PAGE_SIZE);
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
