import { type Amount, amountText, type AmountText, formatAmount, sum } from '@meterbook/amounts';
import { z } from 'zod';
import {
  type Account,
  allowanceOf,
  availableOf,
  balanceOf,
  countOf,
  heldOf,
  isUnlimited,
  type Moment,
} from '../account';
import { timeText } from '../calendar';
import type { Pool } from '../events';
import { type AccountView, accountView } from './account';

const poolSchema = z.object({ available: amountText, held: amountText, used: amountText });
const counterSchema = z.object({ used: z.int(), limit: z.int().nullable() });

/** Under an unlimited plan, `allowance`, `balance` and `available` are `null`. */
export const balanceSchema = z.object({
  account: z.string(),
  plan: z.string(),
  allowance: amountText.nullable(),
  balance: amountText.nullable(),
  available: amountText.nullable(),
  held: amountText,
  debt: amountText,
  /** This period's, net of refunds. */
  used: amountText,
  period: z.object({ start: timeText, end: timeText }),
  pools: z.object({
    recurring: poolSchema,
    rollover: poolSchema,
    bonus: poolSchema,
    topUp: poolSchema,
  }),
  counters: z.record(z.string(), counterSchema),
});

export type BalanceView = z.output<typeof balanceSchema>;
type PoolView = z.output<typeof poolSchema>;
type CounterView = z.output<typeof counterSchema>;

/** All that the ledger knows of an account at one version. */
export interface Overview {
  account: AccountView;
  balance: BalanceView;
  /** `earned` is bonus grants, `purchased` is topUp grants, and `spent` is net of refunds. */
  lifetime: { earned: AmountText; purchased: AmountText; spent: AmountText };
  earnedThisPeriod: AmountText;
  transactionCount: number;
  /** A projection of transactions is current once it has the event of this version. */
  lastTransactionVersion: number;
}

export function balanceView(moment: Moment): BalanceView {
  const { account } = moment;
  const { start, end, used } = account.period;
  const counters = Object.keys(moment.catalog.counters);
  return {
    account: account.id,
    plan: account.plan,
    allowance: unlessUnlimited(account, allowanceOf(account) ?? 0n),
    balance: unlessUnlimited(account, balanceOf(account)),
    available: availableView(account),
    held: formatAmount(heldOf(account)),
    debt: formatAmount(account.debt),
    used: formatAmount(used),
    period: { start, end },
    pools: {
      recurring: poolView(account, 'recurring'),
      rollover: poolView(account, 'rollover'),
      bonus: poolView(account, 'bonus'),
      topUp: poolView(account, 'topUp'),
    },
    counters: Object.fromEntries(counters.map((name) => [name, counterView(moment, name)])),
  };
}

export function overview(moment: Moment): Overview {
  const { lifetime, period, transactionCount, lastTransactionVersion } = moment.account;
  return {
    account: accountView(moment.account),
    balance: balanceView(moment),
    lifetime: {
      earned: formatAmount(lifetime.earned),
      purchased: formatAmount(lifetime.purchased),
      spent: formatAmount(lifetime.spent),
    },
    earnedThisPeriod: formatAmount(period.earned),
    transactionCount,
    lastTransactionVersion,
  };
}

export function availableView(account: Account): AmountText | null {
  return unlessUnlimited(account, availableOf(account));
}

export function counterView({ account, catalog, plan }: Moment, name: string): CounterView {
  const { counters } =
    catalog.counters[name]?.per === 'lifetime' ? account.lifetime : account.period;
  const limit = Object.hasOwn(plan.limits, name) ? countOf(plan.limits, name) : null;
  return { used: countOf(counters, name), limit };
}

function poolView(account: Account, pool: Pool): PoolView {
  const grants = account.grants.filter(({ terms }) => terms.pool === pool);
  return {
    available: formatAmount(sum(grants, ({ available }) => available)),
    held: formatAmount(sum(grants, ({ held }) => held)),
    used: formatAmount(account.period.usedByPool[pool]),
  };
}

function unlessUnlimited(account: Account, amount: Amount): AmountText | null {
  return isUnlimited(account) ? null : formatAmount(amount);
}
