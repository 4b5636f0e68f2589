import { parseAmount } from '@meterbook/amounts';
import type { Plan } from '@meterbook/catalog';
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
    blockedBy: obstacleOf(standing),
  };
}

export function teamPartOf(standing: Standing, takesPayments: boolean): BillingOverview['team'] {
  const { account, balance, plan, catalog } = standing;
  const isOnSale = ({ stripePrice, retired }: Plan): boolean =>
    stripePrice !== undefined && !retired;
  return {
    balance,
    lowBalance: account.lowBalance ?? plan.lowBalance ?? null,
    takesPayments,
    currency: catalog.currency,
    packs: catalog.packs.map(({ id, credits, bonus, price }) => ({ id, credits, bonus, price })),
    plans: catalog.plans
      .filter((each) => isOnSale(each) || each.key === plan.key)
      .map((each) => {
        const { key, name, credits, period, price, features } = each;
        return { key, name, credits, period, price, features, onSale: isOnSale(each) };
      }),
  };
}

function obstacleOf({ account, balance }: Standing): BillingOverview['blockedBy'] {
  const { available, debt, overage, caps = [] } = balance;
  if (account.suspended) return 'suspension';
  const mayOverspend =
    overage && (overage.limit === null || parseAmount(debt) < parseAmount(overage.limit));
  if (available === '0' && !mayOverspend) return 'credits';
  return caps.some(({ used, cap }) => parseAmount(used) >= parseAmount(cap)) ? 'cap' : null;
}
