import { type Amount, listAll, type Meterbook } from 'meterbook/sdk';
import { type Total, totalsBy } from '../../values/amounts';
import { DAY_MS } from '../../values/times';
import type { OpenAccount } from '../open-account';
import { type Pace, PACE_DAYS } from './forecast';

export const HISTORY_DAYS = 30;
export const MAX_TRANSACTIONS = 5_000;

interface Point {
  at: number;
  balance: Amount;
}

export interface Summary {
  pace: Pace;
  /** The balance after each moment that had transactions, the oldest first. */
  history: Point[];
  /** The account is too busy for the history to reach back `HISTORY_DAYS`. */
  isHistoryCut: boolean;
  /** This period's use. */
  byOperation: Total<string | null | undefined>[];
  byMember: Total<string | null | undefined>[];
}

export async function readSummary(meterbook: Meterbook, open: OpenAccount): Promise<Summary> {
  const { id: account, createdAt } = open.account;
  const now = Date.now();
  const { reports } = meterbook;
  const [recent, period, history] = await Promise.all([
    reports.consumption({ account, from: new Date(now - PACE_DAYS * DAY_MS) }),
    reports.consumption({
      account,
      from: open.balance.period.start,
      groupBy: ['member', 'operation'],
    }),
    open.balance.balance === null
      ? []
      : readHistory(meterbook, account, now - HISTORY_DAYS * DAY_MS),
  ]);
  return {
    pace: { used: recent.total.credits, createdAt: Date.parse(createdAt), now },
    // A renewal expires and grants at one instant. Only an instant's last balance is kept, or the
    // chart would dip to 0 at every renewal.
    history: history.filter(({ at }, index) => at !== history[index + 1]?.at),
    isHistoryCut: history.length === MAX_TRANSACTIONS,
    byOperation: totalsBy(period.rows, (row) => row.operation),
    byMember: totalsBy(period.rows, (row) => row.member),
  };
}

async function readHistory(meterbook: Meterbook, account: string, from: number): Promise<Point[]> {
  const points: Point[] = [];
  for await (const row of listAll((page) => meterbook.transactions.list(account, page))) {
    // A transaction of an unlimited plan has no balance, so the chart starts after it.
    if (row.balance === null) break;
    const at = Date.parse(row.createdAt);
    points.push({ at: Math.max(at, from), balance: row.balance });
    if (at <= from || points.length === MAX_TRANSACTIONS) break;
  }
  return points.reverse();
}
