import { parseAmount } from '@meterbook/amounts';
import type { Plan } from '@meterbook/catalog';
import type { RecurringPrice, StripePrices } from '@meterbook/payments';
import type { Standing } from '../account-reader';
import type { BillingOverview } from './schemas';

type Common = Pick<
  BillingOverview,
  'planName' | 'nextPlanName' | 'period' | 'trialEndsAt' | 'blockedBy'
>;

/** What everyone in an account may see. It has none of the team's figures. */
export function commonPartOf(standing: Standing): Common {
  const { account, balance, plan, catalog } = standing;
  const next = account.scheduledPlan ?? (account.trialEndsAt && plan.trial?.then);
  return {
    planName: plan.name,
    nextPlanName: catalog.plans.find(({ key }) => key === next)?.name ?? null,
    period: balance.period,
    trialEndsAt: account.trialEndsAt ?? null,
    blockedBy: blockerOf(standing),
  };
}

export async function teamPartOf(
  { account, balance, plan, catalog }: Standing,
  prices: StripePrices,
  takesPayments: boolean,
): Promise<BillingOverview['team']> {
  const { currency } = catalog;
  const plans = catalog.plans
    .filter((each) => isOnSale(each) || each.key === plan.key)
    .map(async (each) => {
      const { key, name, credits, period, features } = each;
      const price = await priceOf(each, currency, prices);
      return { key, name, credits, period, price, features, onSale: isOnSale(each) };
    });
  return {
    balance,
    lowBalance: account.lowBalance ?? plan.lowBalance ?? null,
    takesPayments,
    currency,
    packs: catalog.packs.map(({ id, credits, bonus, price }) => ({ id, credits, bonus, price })),
    plans: await Promise.all(plans),
  };
}

function isOnSale({ stripePrice, retired }: Plan): boolean {
  return stripePrice !== undefined && !retired;
}

/**
 * Stripe's price is what is charged, and may be yearly for a plan with monthly credits. The catalog's
 * is 0 unless it is written, so 0 does not show that a plan is free.
 */
async function priceOf(
  { stripePrice, price, period }: Plan,
  currency: string,
  prices: StripePrices,
): Promise<RecurringPrice | null> {
  const charged = stripePrice === undefined ? undefined : await prices.find(stripePrice);
  if (charged) return charged;
  return price === '0' ? null : { amount: price, currency, interval: period, intervalCount: 1 };
}

function blockerOf({ account, balance }: Standing): BillingOverview['blockedBy'] {
  const { available, debt, overage, caps = [] } = balance;
  if (account.suspended) return 'suspension';
  const mayOverspend =
    overage && (overage.limit === null || parseAmount(debt) < parseAmount(overage.limit));
  if (available === '0' && !mayOverspend) return 'credits';
  return caps.some(({ used, cap }) => parseAmount(used) >= parseAmount(cap)) ? 'cap' : null;
}
