import { formatAmount } from '@meterbook/amounts';
import { type CatalogHistory, costOf } from '@meterbook/catalog';
import { readUsageEvent } from '@meterbook/contracts';
import { LRUCache } from 'lru-cache';
import { type Meterbook, MeterbookError, type UsageEvent } from 'meterbook/sdk';
import { quoted } from '../../terminal/output';
import type { Charger, Outcome } from './row-sender';

/** A dry run: the ledger's own checks and arithmetic on the instance's catalog, with nothing written. */
export function priceOnly(meterbook: Meterbook, catalogs: CatalogHistory): Charger {
  const { defaultPlan } = catalogs.inForce(Date.now()).catalog;
  const isPlanNeeded = defaultPlan === undefined || pricesByPlan(catalogs);
  const plans = new LRUCache<string, Promise<string | undefined>>({
    max: 100_000,
    memoMethod: async (account) => (await planOf(meterbook, account)) ?? defaultPlan,
  });

  const price = async (event: UsageEvent): Promise<Outcome> => {
    const usage = readUsageEvent({ value: event, json: JSON.stringify(event) }, Date.now());
    if ('refusal' in usage) return { status: 'rejected', message: usage.refusal.message };

    const { account, command: work } = usage;
    const plan = isPlanNeeded ? await plans.memo(account) : defaultPlan;
    if (!plan) return { status: 'rejected', message: `There is no account ${quoted(account)}` };

    const tariff = catalogs.tariffForUsage(work, { account, plan }, Date.parse(work.time));
    const cost = 'code' in tariff ? tariff : costOf(tariff.price, work);
    return typeof cost === 'bigint'
      ? { status: 'charged', amount: formatAmount(cost) }
      : { status: 'rejected', message: cost.message };
  };

  return async (events) => {
    const outcomes: Outcome[] = [];
    for (const event of events) outcomes.push(await price(event));
    return outcomes;
  };
}

function pricesByPlan({ versions }: CatalogHistory): boolean {
  return versions
    .flatMap(({ catalog }) => catalog.operations.flatMap(({ variants }) => variants))
    .some(({ when }) => 'plan' in when);
}

async function planOf(meterbook: Meterbook, account: string): Promise<string | undefined> {
  try {
    return (await meterbook.accounts.get(account)).plan;
  } catch (error) {
    if (error instanceof MeterbookError && error.code === 'ACCOUNT_NOT_FOUND') return undefined;
    throw error;
  }
}
