import { amountOf, give, payDebt, periodOf, post, take } from './books';
import { least, MAX_UNITS, read, total } from './numbers';
import { refuse } from './refusal';
import {
  barredAddons,
  catalogOf,
  isUpgrade,
  isUsedTrial,
  planOf,
  restart,
  switchPlan,
} from './time';

export function planOnOffer(books, versions, key: string) {
  const plan = planOf(books, versions, key);
  return plan && !plan.retired ? plan : refuse('UNKNOWN_PLAN');
}

export function changePlan(books, versions, { plan: key, at = undefined, restartPeriod = false }) {
  if (restartPeriod && at === 'period_end') refuse('INVALID_REQUEST');
  books.scheduledPlan = null;
  if (key === books.plan && !restartPeriod) return;
  const plan = key === books.plan ? planOf(books, versions) : planOnOffer(books, versions, key);
  if (isUsedTrial(books, plan)) refuse('TRIAL_USED');

  const wantsNow = at ? at === 'now' : isUpgrade(books, versions, key);
  if (restartPeriod || (plan.trial && at !== 'period_end')) restart(books, versions, plan);
  else if (wantsNow && plan.period === books.calendar.length)
    moveWithinPeriod(books, versions, plan);
  else books.scheduledPlan = key;
}

export function moveWithinPeriod(books, versions, plan) {
  switchPlan(books, versions, plan.key);
  const period = periodOf(books);

  const ended = dropAddons(books, barredAddons(books, versions));
  const excess = period.addonsGiven - total(Object.values(period.addons));
  if (excess > 0n) period.addonsGiven -= takeBackUnspent(books, least(ended, excess));

  if (plan.credits === null) {
    period.planCredits = null;
    return;
  }
  // Credits for a period of another length say nothing of this one.
  period.planCredits =
    plan.period === books.calendar.length ? read(plan.credits) : period.planGiven;
  if (period.planCredits >= period.planGiven) {
    give(books, 'recurring', period.planCredits - period.planGiven);
    period.planGiven = period.planCredits;
    payDebt(books);
  } else {
    period.planGiven -= takeBackUnspent(books, period.planGiven - period.planCredits);
  }
  giveAddons(books);
}

function takeBackUnspent(books, amount: bigint): bigint {
  const recurring = books.grants.filter(({ pool }) => pool === 'recurring');
  const taken = amountOf(take(recurring, amount));
  if (taken > 0n) post(books, 'clawback', taken);
  return taken;
}

/** Returns what they added to this period's allowance. */
export function dropAddons(books, addons): bigint {
  const period = periodOf(books);
  const credits = total(addons.map(({ code }) => period.addons[code] ?? 0n));
  for (const { code } of addons) {
    books.addons[code] = period.quantities[code] = 0;
    period.addons[code] = 0n;
  }
  return credits;
}

/** An unlimited plan has no allowance, so its add-ons give only once the account has left it. */
function giveAddons(books) {
  const period = periodOf(books);
  const due = total(Object.values(period.addons));
  if (period.planCredits === null || due <= period.addonsGiven) return;
  give(books, 'recurring', due - period.addonsGiven);
  period.addonsGiven = due;
}

export function setAddon(books, versions, { code, quantity }) {
  const addon = catalogOf(books, versions).addons.find((each) => each.code === code);
  if (!addon) refuse('NOT_FOUND');
  const { addons, quantities } = periodOf(books);
  const before = quantities[code] ?? 0;
  books.addons[code] = quantity;
  if (quantity < before && addon.type === 'one_time') refuse('INVALID_REQUEST');
  if (quantity <= before) return;

  const credits = read(addon.credits) * BigInt(quantity);
  const isBarred = addon.plans && !addon.plans.includes(books.plan);
  if (addon.retired || isBarred || credits > MAX_UNITS) refuse('INVALID_REQUEST');
  quantities[code] = quantity;
  if (addon.type === 'one_time') {
    give(books, 'topUp', read(addon.credits) * BigInt(quantity - before));
  } else if (credits > (addons[code] ?? 0n)) {
    addons[code] = credits;
    giveAddons(books);
  }
}
