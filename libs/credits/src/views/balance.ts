import {
  type Amount,
  amountText,
  type AmountText,
  formatAmount,
  ONE_CREDIT,
  parseAmount,
  sum,
} from '@meterbook/amounts';
import { decimalPlacesOf } from '@meterbook/catalog';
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
import { capSchema, capView } from '../caps';
import type { Pool } from '../events';
import { type AccountView, accountView } from './account';

const poolSchema = z.object({ available: amountText, held: amountText, used: amountText });
const counterSchema = z.object({ used: z.int(), limit: z.int().nullable() });

const overageSchema = z.object({
  used: amountText.describe('The debt that will be billed when the period ends'),
  limit: amountText.nullable(),
  price: amountText,
  amountDue: amountText,
  currency: z.string(),
});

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
  caps: z.array(capSchema).optional(),
  overage: overageSchema.optional(),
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
    caps: moment.plan.caps?.map((cap) => capView(moment, cap, account.caps)),
    overage: overageView(moment),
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

/** The overage that is outstanding. Its price is the plan's when that debt began. */
export function overageView({ account, plan, catalog }: Moment): BalanceView['overage'] {
  const price = account.overage?.price ?? plan.overage?.price;
  if (price === undefined) return undefined;
  const { currency } = catalog;
  const debt = account.overage?.debt ?? 0n;

  // Money is rounded to the nearest minor unit, halves upwards.
  const minorUnit = ONE_CREDIT / 10n ** BigInt(decimalPlacesOf(currency));
  const divisor = ONE_CREDIT * minorUnit;
  const amountDue = formatAmount(
    ((debt * parseAmount(price) + divisor / 2n) / divisor) * minorUnit,
  );
  return {
    used: formatAmount(debt),
    limit: plan.overage ? plan.overage.limit : '0',
    price,
    amountDue,
    currency,
  };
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
