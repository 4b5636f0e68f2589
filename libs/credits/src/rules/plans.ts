import { formatAmount } from '@meterbook/amounts';
import type { Plan } from '@meterbook/catalog';
import { addonCreditsOf } from '../account';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import { isRefused, refuse, type Refused, refuseField } from '../refusal';
import { type AccountView, accountView } from '../views/account';
import { endAddons } from './addons';
import { isUpgrade, recordPlanChange, settleAllowance, takeBackAddonCredits } from './allowance';
import { hasUsedTrial, restartPeriod } from './periods';

export function changePlan(draft: Draft, command: Commands['changePlan']): AccountView | Refused {
  const { plan: current, scheduledPlan, period } = draft.account;
  if (command.restartPeriod && command.at === 'period_end') {
    return refuseField('restartPeriod', 'applies now, so it cannot go with at: period_end');
  }
  if (command.plan === current && !command.restartPeriod) {
    if (scheduledPlan !== null) draft.record('PlanChangeCancelled', {});
    return accountView(draft.account);
  }
  // An account may go on paying for a plan that has been retired under it.
  const plan = command.plan === current ? draft.plan : choosePlan(draft, command.plan);
  if (isRefused(plan)) return plan;
  if (hasUsedTrial(draft.account, plan)) return refuseUsedTrial(plan);

  const startsPeriod = command.restartPeriod === true || plan.trial !== undefined;
  const isNow = command.at ? command.at === 'now' : startsPeriod || isUpgrade(draft, plan);
  if (isNow && startsPeriod) restartPeriod(draft, plan);
  else if (isNow && plan.period === period.length) switchPlan(draft, plan);
  else if (plan.key !== scheduledPlan) draft.record('PlanChangeScheduled', { plan: plan.key });
  return accountView(draft.account);
}

/** Changes the plan within the period. One with another length of period gives nothing before its own. */
export function switchPlan(draft: Draft, plan: Plan): void {
  const { period, addons } = draft.account;
  const keepsCredits = plan.period !== period.length && plan.credits !== null;
  recordPlanChange(draft, plan, keepsCredits ? formatAmount(period.givenByPlan) : plan.credits);
  endAddons(draft, { unlessOn: plan });
  // If the plan's credits came first, they would pay for add-on credits that were already spent.
  takeBackAddonCredits(draft, addonCreditsOf(addons) - addonCreditsOf(draft.account.addons));
  settleAllowance(draft);
}

/** A plan that takes new accounts. */
export function choosePlan(draft: Draft, key: string): Plan | Refused {
  const plan = draft.catalog.plans.find((each) => each.key === key);
  if (!plan) return refuse('UNKNOWN_PLAN', `The catalog has no plan ${key}`);
  if (plan.retired) return refuse('UNKNOWN_PLAN', `The plan ${key} is retired`);
  return plan;
}

export function refuseUsedTrial({ key }: Plan): Refused {
  return refuse('TRIAL_USED', `This account has already had the trial ${key}`, { planKey: key });
}
