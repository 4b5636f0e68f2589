import type { Plan } from '../api/use-catalog';
import { showAmount, showCreditPrice } from '../values/amounts';
import { counted } from '../values/words';

/** Such as `1,000 credits a month`, or `50 credits for 14 days` for a trial. */
export function showAllowance(plan: Plan): string {
  const credits = plan.credits === null ? 'unlimited' : showAmount(plan.credits);
  return `${credits} ${showAllowanceUnit(plan)}`;
}

export function showAllowanceUnit({ trial, period }: Plan): string {
  return trial ? `credits for ${counted(trial.days, 'day')}` : `credits a ${period}`;
}

/** A cap's `per` as words that follow an amount: `a day`, or `in 5 hours`. */
export function showWindow(per: string): string {
  if (/^\d/.test(per)) return `in ${counted(parseInt(per), 'hour')}`;
  return per === 'hour' ? 'an hour' : `a ${per}`;
}

/** Returns a name and a value for each optional rule that a plan has. */
export function rulesOf(plan: Plan, plans: Plan[], currency: string): [string, string][] {
  const { trial, multiplier, caps = [], memberCaps = [], overage } = plan;
  const showCaps = (list: typeof caps): string =>
    list.map(({ credits, per }) => `${showAmount(credits)} ${showWindow(per)}`).join(', ');
  const rules = {
    'After the trial': trial && (plans.find(({ key }) => key === trial.then)?.name ?? trial.then),
    Multiplier: multiplier && `× ${multiplier}`,
    Caps: showCaps(caps),
    'Member caps': showCaps(memberCaps),
    'Overage limit': overage && (overage.limit === null ? 'No limit' : showAmount(overage.limit)),
    'Overage price': overage && showCreditPrice(overage.price, currency),
  };
  return Object.entries(rules).filter((rule): rule is [string, string] => !!rule[1]);
}
