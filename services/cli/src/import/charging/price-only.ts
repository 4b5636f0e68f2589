import { formatAmount } from '@meterbook/amounts';
import { type CatalogHistory, costOf, type Work } from '@meterbook/catalog';
import { readUsageEvent, type UsageTerms } from '@meterbook/contracts';
import type { UsageEvent } from 'meterbook/sdk';
import { digestOf, type DiskMap } from '../files/scratch';
import type { Outcome } from './entries';
import type { Lookups } from './lookups';

const HOUR_MS = 3_600_000;

type Usage = Work & { time: string };

/** A dry run: the ledger's checks and arithmetic on the instance's catalog and accounts, with nothing written. */
export class PriceOnly {
  constructor(
    private readonly lookups: Lookups,
    private readonly catalogs: CatalogHistory,
    /** What the rows so far have added to each counter of each account and period. */
    private readonly counted: DiskMap,
    /** History has the account's present plan, and counts toward no tier. */
    private readonly isHistory: boolean,
  ) {}

  async price(events: UsageEvent[]): Promise<Outcome[]> {
    const found = await this.lookups.accounts([...new Set(events.map(({ subject }) => subject))]);
    const accounts = new Map(found.results.map(({ id, terms }) => [id, terms]));
    const now = Date.parse(found.now);
    return events.map((event) => {
      const usage = readUsageEvent({ value: event }, now);
      if ('refusal' in usage) return rejected(usage.refusal.message);
      const { account, command } = usage;
      const terms = accounts.get(account) ?? this.termsOfNewAccount(now);
      if (!terms) return rejected(`There is no account ${account}`);
      return terms.closed
        ? rejected('This account is closed')
        : this.priceFor(account, terms, command, now);
    });
  }

  private termsOfNewAccount(now: number): UsageTerms | undefined {
    const { defaultPlan: plan } = this.catalogs.inForce(now).catalog;
    return plan === undefined ? undefined : { plan, closed: false, periods: [], pastPlans: [] };
  }

  private priceFor(account: string, terms: UsageTerms, usage: Usage, now: number): Outcome {
    const { plan, period } = this.placeOf(usage.time, terms, now);
    const payer = { account, plan, multiplier: terms.multiplier };
    const tariff = this.catalogs.tariffForUsage(usage, payer, Date.parse(usage.time));
    if ('code' in tariff) return rejected(tariff.message);

    const counter = this.isHistory ? '' : (tariff.counter ?? '');
    const key = counter ? digestOf([account, period, counter]) : undefined;
    const [added = 0] = (key && this.counted.get(key)) ?? [];
    const countBefore = (terms.periods[period]?.counters[counter] ?? 0) + added;
    const cost = costOf(tariff.price, { ...usage, countBefore });
    if (typeof cost !== 'bigint') return rejected(cost.message);
    if (key) this.counted.add(key, usage.quantity ?? 1);
    return { status: 'charged', amount: formatAmount(cost) };
  }

  /** As in the ledger, usage within `lateUsageHours` has the plan and the period of its own time. */
  private placeOf(
    time: string,
    { plan, periods, pastPlans }: UsageTerms,
    now: number,
  ): { plan: string; period: number } {
    const { lateUsageHours = 0 } = this.catalogs.inForce(now).catalog;
    const lateMs = now - Date.parse(time);
    const period = periods.findIndex(({ start }) => time >= start);
    if (this.isHistory || lateMs <= 0 || lateMs > lateUsageHours * HOUR_MS || period < 0)
      return { plan, period: 0 };
    return { plan: pastPlans.find(({ until }) => time < until)?.plan ?? plan, period };
  }
}

function rejected(message: string): Outcome {
  return { status: 'rejected', message };
}
