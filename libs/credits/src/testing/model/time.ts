import {
  addGrant,
  amountOf,
  empty,
  endStretch,
  give,
  inSpendingOrder,
  isUnlimited,
  newGrant,
  openHolds,
  overageDebts,
  payDebt,
  periodOf,
  possibleGrants,
  post,
  putBack,
  usedThisPeriod,
  zoneOf,
} from './books';
import { DAY, instantOf, periodHolding, timeOf, wallClock } from './calendar';
import { noteCrossings, standingOf } from './crossings';
import { least, moneyFor, read, total, write } from './numbers';
import { inForce } from './prices';

export const catalogOf = (books, versions) => inForce(versions, books.now).catalog;

export const planOf = (books, versions, key = books.plan) =>
  catalogOf(books, versions).plans.find((plan) => plan.key === key);

export const isUsedTrial = (books, plan) =>
  plan.trial !== undefined && books.periods.some(({ trialOf }) => trialOf === plan.key);

export function isUpgrade(books, versions, key: string): boolean {
  const tiers = catalogOf(books, versions).plans.map((plan) => plan.key);
  return tiers.indexOf(key) > tiers.indexOf(books.plan);
}

function rememberPlan(books, versions) {
  if (!catalogOf(books, versions).lateUsageHours) return;
  books.formerPlans.push({ plan: books.plan, isUnlimited: isUnlimited(books), until: books.now });
}

export function switchPlan(books, versions, key: string) {
  books.scheduledPlan = null;
  if (key === books.plan) return;
  billOverage(books, versions);
  rememberPlan(books, versions);
  books.announced.push(`${isUpgrade(books, versions, key) ? 'upgrade' : 'downgrade'} to ${key}`);
  books.plan = key;
}

function billOverage(books, versions) {
  const debts = overageDebts(books);
  if (debts.length === 0) return;
  const amount = total(debts.map(empty));
  const amountDue = moneyFor(amount, debts[0].price, catalogOf(books, versions).currency);
  post(books, 'overage', amount, { amountDue });
  endStretch(books).billed = amount;
}

/** Bills the overage, and reports the period with the bills that no report has had. */
export function summarize(books, versions) {
  billOverage(books, versions);
  const bills = books.postings.filter(({ type, isReported }) => type === 'overage' && !isReported);
  for (const bill of bills) bill.isReported = true;
  books.summaries.push({
    start: timeOf(periodOf(books).start),
    end: timeOf(books.now),
    used: write(usedThisPeriod(books)),
    overage: write(amountOf(bills)),
    amountDue: write(total(bills.map(({ amountDue }) => amountDue))),
    currency: catalogOf(books, versions).currency,
  });
}

/** The recurring add-ons that the account's plan may not have. */
export const barredAddons = (books, versions) =>
  catalogOf(books, versions).addons.filter(
    ({ type, plans }) => type === 'recurring' && plans && !plans.includes(books.plan),
  );

/** Takes up a calendar, and returns its period that holds now. A trial has its own, from now. */
export function takeCalendar(books, plan, { zone, anchor = wallClock(books.now, zone) }) {
  const wall = wallClock(books.now, zone);
  books.calendar = { zone, anchor: plan.trial ? wall : anchor, length: plan.period };
  books.nextCalendar = null;
  if (!plan.trial) return periodHolding(books.calendar, books.now);
  return { start: books.now, end: instantOf(wall + plan.trial.days * DAY, zone) };
}

/** The calendar for a plan's next period. Without an anchor, it is anchored where that begins. */
export function comingCalendar(books, plan) {
  const { zone, anchor, isChosen } = { ...books.calendar, ...books.nextCalendar };
  const startsAnew =
    periodOf(books).trialOf || (plan.period !== books.calendar.length && !isChosen);
  return startsAnew ? { zone } : { zone, anchor };
}

/** Returns the allowance, which is yet to be given. */
export function startPeriod(books, versions, span) {
  const plan = planOf(books, versions);
  for (const { code } of barredAddons(books, versions)) books.addons[code] = 0;
  const planCredits = plan.credits === null ? null : read(plan.credits);
  const period = { ...span, planCredits, addons: {}, quantities: { ...books.addons }, warned: [] };
  if (plan.trial) period.trialOf = plan.key;
  for (const { code, type, credits } of catalogOf(books, versions).addons) {
    const quantity = books.addons[code] ?? 0;
    if (type === 'recurring') period.addons[code] = read(credits) * BigInt(quantity);
  }
  const addonsGiven = planCredits === null ? 0n : total(Object.values(period.addons));
  books.periods.push({ ...period, planGiven: planCredits ?? 0n, addonsGiven });
  return (planCredits ?? 0n) + addonsGiven;
}

/** Ends the period now, whether or not its time has come, and starts one of the plan. */
function renew(books, versions, plan, calendar) {
  const old = periodOf(books);
  old.end = books.now;
  summarize(books, versions);
  const ending = books.grants.filter(({ allowanceOf }) => allowanceOf === old);
  for (const grant of ending) grant.endsAt = Math.min(grant.endsAt, books.now);
  const unused = total(ending.map(empty));
  const boundary = endStretch(books, [...ending, old.rollover ?? []].flat());

  const isOtherKind = (plan.credits === null) !== isUnlimited(books);
  if (isOtherKind) rememberPlan(books, versions);
  switchPlan(books, versions, plan.key);
  const { end } = takeCalendar(books, plan, calendar);
  const takesLateUsage = catalogOf(books, versions).lateUsageHours > 0;
  const allowance = startPeriod(books, versions, { start: books.now, end, takesLateUsage });

  const kept = least(unused, read(plan.rolloverCap));
  const rollover = (kept > 0n ? addGrant : newGrant)(books, 'rollover', kept);
  Object.assign(boundary, { rollover, room: read(plan.rolloverCap) - kept });
  periodOf(books).rollover = rollover;
  if (unused > kept) post(books, 'expiry', unused - kept);
  books.lapses.push({ period: old, amount: unused - kept });
  give(books, 'recurring', allowance);
}

export function restart(books, versions, plan) {
  renew(books, versions, plan, { zone: zoneOf(books) });
}

function crossBoundary(books, versions) {
  let plan = planOf(books, versions, books.scheduledPlan ?? books.plan);
  if (isUsedTrial(books, plan)) plan = planOf(books, versions, plan.trial.then);
  renew(books, versions, plan, comingCalendar(books, plan));
}

export function endHold(books, hold, status: string) {
  hold.status = status;
  putBack(books, hold.parts);
  payDebt(books);
}

/** All that will fall due. At one instant: grants, then the period, then holds. */
export function agenda(books, versions) {
  const grants = inSpendingOrder(
    books.grants.filter((each) => each.left > 0n && !each.allowanceOf),
  );
  return [
    ...grants.map((grant) => ({
      at: grant.endsAt,
      happen: () => post(books, 'expiry', empty(grant)),
    })),
    {
      at: books.isClosed ? Infinity : periodOf(books).end,
      happen: () => crossBoundary(books, versions),
    },
    ...openHolds(books).map((hold) => ({
      at: hold.expiresAt,
      happen: () => endHold(books, hold, 'expired'),
    })),
  ].sort((a, b) => (a.at === b.at ? 0 : a.at - b.at));
}

export function passTime(books, versions, until: number) {
  const next = () => agenda(books, versions)[0];
  while (next().at <= until) {
    const before = standingOf(books);
    setClock(books, next().at);
    while (next().at === books.now) {
      next().happen();
      payDebt(books);
    }
    noteCrossings(books, versions, before);
  }
  setClock(books, until);
}

/** A grant that is used up is on no agenda, but its end still ends a stretch. */
function setClock(books, now: number) {
  const over = possibleGrants(books).filter(
    (each) => !each.allowanceOf && !each.lastStretch && each.endsAt <= now,
  );
  for (const grant of over.sort((a, b) => a.endsAt - b.endsAt)) {
    if (!grant.lastStretch)
      endStretch(
        books,
        over.filter(({ endsAt }) => endsAt === grant.endsAt),
      );
  }
  books.now = now;
}
