import { type Amount, smaller } from '@meterbook/amounts';
import type { Plan } from '@meterbook/catalog';
import { addonCreditsOf, allowanceOf } from '../account';
import type { Draft } from '../draft';
import { overageView } from '../views/balance';
import { draw, repayDebt } from './drawing';
import { give, nextGrant } from './grants';

// What a plan and its add-ons give in a period, and what is billed beyond that.

export function grantAllowance(draft: Draft): void {
  raiseAllowance(draft, allowanceOf(draft.account) ?? 0n, 'allowance');
}

/** Grants what the add-ons have not yet given this period. */
export function grantAddonCredits(draft: Draft): void {
  const { period, addons } = draft.account;
  if (period.planCredits === null) return;
  raiseAllowance(draft, addonCreditsOf(addons) - period.givenByAddons, 'addon');
}

/**
 * Moves what the plan has given this period to its credits. What was spent or is held cannot be taken
 * back and so stays given, which is why no sequence of changes mints credits.
 */
export function settleAllowance(draft: Draft): void {
  const { period } = draft.account;
  if (period.planCredits === null) return;
  const ofPlan = period.planCredits - period.givenByPlan;
  raiseAllowance(draft, ofPlan, 'plan');
  lowerAllowance(draft, -ofPlan, undefined);
  grantAddonCredits(draft);
}

/** Takes back what is unspent of the `credits` of add-ons that have just ended. The rest stays given. */
export function takeBackAddonCredits(draft: Draft, credits: Amount): void {
  const { period, addons } = draft.account;
  lowerAllowance(draft, smaller(credits, period.givenByAddons - addonCreditsOf(addons)), 'addon');
}

/** Closes the debt that spending caused under a plan with overage. Other debt stays. */
export function billOverage(draft: Draft): void {
  const debt = draft.account.overage?.debt;
  const bill = debt && overageView(draft);
  if (!bill) return;
  const { price, amountDue, currency } = bill;
  draft.record('OverageBilled', { ...draft.posting(debt, debt), price, amountDue, currency });
}

/** `credits` are what the plan gives in the period that is running. */
export function recordPlanChange(draft: Draft, plan: Plan, credits = plan.credits): void {
  billOverage(draft);
  draft.record('PlanChanged', {
    from: draft.account.plan,
    to: plan.key,
    direction: isUpgrade(draft, plan) ? 'upgrade' : 'downgrade',
    credits,
    keepsOldPlan: draft.catalog.lateUsageHours ? true : undefined,
  });
}

/** The catalog lists the lowest tier first. */
export function isUpgrade(draft: Draft, plan: Plan): boolean {
  const tiers = draft.catalog.plans.map(({ key }) => key);
  return tiers.indexOf(plan.key) > tiers.indexOf(draft.account.plan);
}

function raiseAllowance(
  draft: Draft,
  amount: Amount,
  source: 'allowance' | 'plan' | 'addon',
): void {
  if (amount <= 0n) return;
  give(draft, amount, { grant: nextGrant(draft, 'recurring', draft.account.period.end), source });
  repayDebt(draft);
}

function lowerAllowance(draft: Draft, amount: Amount, source: 'addon' | undefined): void {
  if (amount <= 0n) return;
  const allowance = draft.account.grants.filter(({ terms }) => terms.pool === 'recurring');
  const { draws, shortfall } = draw(allowance, amount);
  const taken = amount - shortfall;
  if (taken > 0n)
    draft.record('CreditsTakenBack', { ...draft.posting(taken, -taken), draws, source });
}
