import {
  empty,
  endStretch,
  give,
  openHolds,
  periodOf,
  possibleGrants,
  post,
  zoneOf,
} from './books';
import { instantOf, periodHolding, readAnchor, wallClock } from './calendar';
import { total } from './numbers';
import { changePlan, dropAddons, moveWithinPeriod, planOnOffer } from './plans';
import { refuse } from './refusal';
import {
  catalogOf,
  comingCalendar,
  endHold,
  isUsedTrial,
  planOf,
  restart,
  startPeriod,
  summarize,
  switchPlan,
  takeCalendar,
} from './time';

export function open(books, versions, command) {
  if (!books.plan) openNew(books, versions, command);
  else if (books.isClosed) reopen(books, versions, command);
  else if (books.awaitsAdoption) adopt(books, versions, command);
  else refuse('ACCOUNT_EXISTS');
  books.awaitsAdoption = false;
  update(books, versions, command);
}

export function update(books, _versions, command) {
  for (const name of ['lowBalance', 'multiplier', 'memberLimit', 'suspended']) {
    if (command[name] !== undefined) books.settings[name] = command[name];
  }
}

export function openNew(books, versions, { plan: named, timeZone: zone = 'UTC', periodAnchor }) {
  const key = named ?? catalogOf(books, versions).defaultPlan ?? refuse('INVALID_REQUEST');
  const plan = planOnOffer(books, versions, key);
  const anchor = periodAnchor && readAnchor(periodAnchor, zone);
  Object.assign(books, { plan: key, scheduledPlan: null });
  give(
    books,
    'recurring',
    startPeriod(books, versions, takeCalendar(books, plan, { zone, anchor })),
  );
}

function adopt(books, versions, { plan, timeZone = 'UTC', periodAnchor }) {
  chooseCalendar(books, timeZone, periodAnchor);
  if (plan !== undefined) changePlan(books, versions, { plan });
}

/** Without a new anchor, one that was chosen keeps its reading, and any other its instant. */
function chooseCalendar(books, zone: string, periodAnchor?: string) {
  const { calendar, nextCalendar } = books;
  if (periodAnchor) {
    books.nextCalendar = { zone, anchor: readAnchor(periodAnchor, zone), isChosen: true };
  } else if (nextCalendar?.isChosen) {
    nextCalendar.zone = zone;
  } else {
    const moved = wallClock(instantOf(calendar.anchor, calendar.zone), zone);
    books.nextCalendar = { zone, anchor: zone === calendar.zone ? calendar.anchor : moved };
  }
}

export function close(books, versions) {
  if (books.isClosed) return;
  for (const hold of openHolds(books)) endHold(books, hold, 'released');
  summarize(books, versions);
  const rest = total(books.grants.map(empty));
  if (rest > 0n) post(books, 'expiry', rest);
  endStretch(books, possibleGrants(books));
  for (const grant of possibleGrants(books)) grant.endsAt = Math.min(grant.endsAt, books.now);
  const { addons } = catalogOf(books, versions);
  dropAddons(
    books,
    addons.filter(({ type }) => type === 'recurring'),
  );
  periodOf(books).takesLateUsage = false;
  Object.assign(books, { isClosed: true, scheduledPlan: null });
}

function reopen(books, versions, { plan: named, timeZone = zoneOf(books), periodAnchor }) {
  const last = periodOf(books);
  const isSamePeriod = books.now < last.end;
  books.isClosed = false;

  let plan = planOnOffer(
    books,
    versions,
    named ?? catalogOf(books, versions).defaultPlan ?? books.plan,
  );
  if (isSamePeriod && plan.key === books.plan) return;
  if (plan.trial && named === undefined) plan = planOf(books, versions, plan.trial.then);
  if (isUsedTrial(books, plan)) refuse('TRIAL_USED');

  if (isSamePeriod) {
    if (plan.trial) restart(books, versions, plan);
    else if (plan.key !== books.plan) moveWithinPeriod(books, versions, plan);
    return;
  }
  chooseCalendar(books, timeZone, periodAnchor);
  const calendar = periodAnchor ? books.nextCalendar : comingCalendar(books, plan);
  switchPlan(books, versions, plan.key);
  let span = takeCalendar(books, plan, calendar);
  if (span.start < last.end) {
    span = { start: books.now, end: periodHolding(books.calendar, span.end).end };
  }
  give(books, 'recurring', startPeriod(books, versions, span));
}
