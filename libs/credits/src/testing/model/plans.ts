import { amountOf, give, periodOf, post, take } from './books';
import { instantOf, periodHolding, readAnchor, wallClock } from './calendar';
import { MAX_UNITS, read, total } from './numbers';
import { refuse } from './refusal';
import { catalogOf, isUpgrade, planOf, startPeriod, switchPlan } from './time';

export function openAccount(books, versions, command) {
  const key = command.plan ?? catalogOf(books, versions).defaultPlan ?? refuse('INVALID_REQUEST');
  const plan = planOf(books, versions, key) ?? refuse('UNKNOWN_PLAN');
  if (plan.retired) refuse('UNKNOWN_PLAN');
  const zone = command.timeZone ?? 'UTC';
  const anchor = command.periodAnchor
    ? readAnchor(command.periodAnchor, zone)
    : wallClock(books.now, zone);
  Object.assign(books, {
    plan: key,
    scheduledPlan: null,
    calendar: { zone, anchor, length: plan.period },
    lowBalance: command.lowBalance ?? null,
    addons: {},
    memberLimits: new Map(),
  });
  give(books, 'recurring', startPeriod(books, versions, periodHolding(books.calendar, books.now)));
}

export function adoptAccount(books, versions, { plan, timeZone, periodAnchor, lowBalance }) {
  if (plan !== undefined) changePlan(books, versions, { plan });
  if (lowBalance !== undefined) books.lowBalance = lowBalance;
  const zone = timeZone ?? books.calendar.zone;
  const anchor = periodAnchor
    ? readAnchor(periodAnchor, zone)
    : wallClock(instantOf(books.calendar.anchor, books.calendar.zone), zone);
  books.nextCalendar = { zone, anchor, isChosen: periodAnchor !== undefined };
}

export function changePlan(books, versions, { plan: key, at = undefined }) {
  const plan = planOf(books, versions, key) ?? refuse('UNKNOWN_PLAN');
  books.scheduledPlan = null;
  if (key === books.plan) return;
  if (plan.retired) refuse('UNKNOWN_PLAN');

  const wantsNow = at ? at === 'now' : isUpgrade(books, versions, key);
  if (!wantsNow || plan.period !== books.calendar.length) {
    books.scheduledPlan = key;
    return;
  }

  switchPlan(books, versions, key);
  const period = periodOf(books);
  period.planCredits = plan.credits === null ? null : read(plan.credits);
  if (period.planCredits === null) return;
  if (period.planCredits >= period.planGiven) {
    give(books, 'recurring', period.planCredits - period.planGiven);
    period.planGiven = period.planCredits;
  } else {
    const recurring = books.grants.filter(({ pool }) => pool === 'recurring');
    const taken = amountOf(take(recurring, period.planGiven - period.planCredits));
    if (taken > 0n) post(books, 'clawback', taken);
    period.planGiven -= taken;
  }
  giveAddons(books);
}

/** An unlimited plan has no allowance, so its add-ons give only once the account has left it. */
function giveAddons(books) {
  const period = periodOf(books);
  if (period.planCredits === null) return;
  const due = total(Object.values(period.addons));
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
  if (addon.retired || credits > MAX_UNITS) refuse('INVALID_REQUEST');
  quantities[code] = quantity;
  if (addon.type === 'one_time') {
    give(books, 'topUp', read(addon.credits) * BigInt(quantity - before));
  } else if (credits > (addons[code] ?? 0n)) {
    addons[code] = credits;
    giveAddons(books);
  }
}
