import { type Amount, parseAmount, parseMeasure } from '@meterbook/amounts';
import type { TransactionRow } from './rows';

export const QUARTER_HOUR_MS = 15 * 60_000;
export const DAY_MS = 24 * 3_600_000;

/** The account under which a rollup sums all accounts, whatever the member. No id is empty. */
export const ALL_ACCOUNTS = '';

/** What a page adds to one row of a rollup. An empty member, operation or model is none. */
export interface RollupChange {
  account: string;
  startMs: number;
  member: string;
  operation: string;
  model: string;
  credits: Amount;
  count: number;
  quantity: bigint;
  /** In billionths. */
  seconds: bigint;
}

/** Both lists are in key order. */
export interface RollupChanges {
  quarterHours: RollupChange[];
  days: RollupChange[];
}

/** Sums a page's charges and refunds, so that each row is written once. */
export function rollUp(
  transactions: readonly TransactionRow[],
): Record<'byAccount' | 'overall', RollupChanges> {
  // The events of one batch share their time, so it is parsed only when it changes.
  let [time, startMs] = ['', 0];
  const changes = transactions
    .filter(({ type }) => type === 'charge' || type === 'refund')
    .map((row) => {
      const own = row.time ?? row.created_at;
      if (own !== time) [time, startMs] = [own, floorTo(QUARTER_HOUR_MS, Date.parse(own))];
      return changeOf(row, startMs);
    });
  const byAccount = merge(changes);
  const overall = merge(byAccount.map((each) => ({ ...each, account: ALL_ACCOUNTS, member: '' })));
  return { byAccount: withDays(byAccount), overall: withDays(overall) };
}

function withDays(quarterHours: RollupChange[]): RollupChanges {
  const days = quarterHours.map((each) => ({ ...each, startMs: floorTo(DAY_MS, each.startMs) }));
  return { quarterHours, days: merge(days) };
}

export function floorTo(stepMs: number, instantMs: number): number {
  return Math.floor(instantMs / stepMs) * stepMs;
}

/** A refund lowers the credits of its charge's time. Only a whole one takes back the work too, and a raise adds none. */
function changeOf(row: TransactionRow, startMs: number): RollupChange {
  const { quantity = 0, usage, dimensions } = row.details;
  const isCharge = row.type === 'charge';
  const count = row.details.charge === undefined ? 1 : row.is_whole_refund ? -1 : 0;
  const amount = parseAmount(row.amount);
  return {
    account: row.account,
    startMs,
    member: row.member ?? '',
    operation: row.operation ?? '',
    model: dimensions?.model ?? '',
    credits: isCharge ? amount : -amount,
    count,
    quantity: BigInt(count * quantity),
    seconds: usage?.seconds === undefined ? 0n : BigInt(count) * parseMeasure(usage.seconds),
  };
}

/** Sorts the changes and adds up those with one key. It reuses the objects that it is given. */
function merge(changes: RollupChange[]): RollupChange[] {
  const merged: RollupChange[] = [];
  let last: RollupChange | undefined;
  for (const change of changes.sort(compareKeys)) {
    if (last && compareKeys(last, change) === 0) {
      last.credits += change.credits;
      last.count += change.count;
      last.quantity += change.quantity;
      last.seconds += change.seconds;
    } else {
      merged.push((last = change));
    }
  }
  return merged;
}

function compareKeys(first: RollupChange, second: RollupChange): number {
  return (
    compare(first.account, second.account) ||
    first.startMs - second.startMs ||
    compare(first.member, second.member) ||
    compare(first.operation, second.operation) ||
    compare(first.model, second.model)
  );
}

function compare(first: string, second: string): number {
  return first === second ? 0 : first < second ? -1 : 1;
}
