import { formatAmount, parseAmount, smaller, sum } from '@meterbook/amounts';
import type { Plan } from '@meterbook/catalog';
import { type Account, endsWithPeriod, type Grant } from '../account';
import {
  anchorInstant,
  type Calendar,
  daysAfter,
  localTimeOf,
  periodHolding,
  type Span,
} from '../calendar';
import type { Draft } from '../draft';
import type { Facts, PeriodSummary } from '../events';
import { addonsForNextPeriod } from './addons';
import { billOverage, grantAllowance, recordPlanChange } from './allowance';
import { draw, expire } from './drawing';
import { nextGrant } from './grants';

/** When a period runs, and the calendar of those that follow. */
export type Schedule = Span & Calendar;

export function crossBoundary(draft: Draft): void {
  const { scheduledPlan, plan: current } = draft.account;
  const plan = afterUsedTrial(draft, draft.planOf(scheduledPlan ?? current));
  renew(draft, plan, nextCalendar(draft, plan));
}

/** Ends the period now, as at a boundary, and starts a whole one of the plan. */
export function restartPeriod(draft: Draft, plan: Plan): void {
  draft.record('PeriodCutShort', {});
  renew(draft, plan, anchoredNow(draft, timeZoneOf(draft.account)));
}

export function startPeriod(
  draft: Draft,
  plan: Plan,
  { start, end, timeZone, anchor }: Schedule,
  ofBoundary?: Pick<Facts['PeriodStarted'], 'previous' | 'lateUsage'>,
): void {
  const { period: length, credits } = plan;
  const addons = addonsForNextPeriod(draft, plan);
  const trial = plan.trial && true;
  draft.record('PeriodStarted', {
    start,
    end,
    timeZone,
    anchor,
    length,
    credits,
    addons,
    trial,
    ...ofBoundary,
  });
  grantAllowance(draft);
}

/** The plan's period that holds this instant. A trial has one of its own, from now. */
export function scheduleOf(draft: Draft, plan: Plan, calendar: Calendar): Schedule {
  if (!plan.trial) return { ...periodHolding(draft.at, calendar, plan.period), ...calendar };
  const { timeZone } = calendar;
  return {
    start: draft.at,
    end: daysAfter(draft.at, plan.trial.days, timeZone),
    ...anchoredNow(draft, timeZone),
  };
}

/** The calendar of the period that follows the account's last. */
export function nextCalendar(
  draft: Draft,
  plan: Plan,
  adopted = draft.account.nextCalendar,
): Calendar {
  const { calendar, period } = draft.account;
  const timeZone = adopted?.timeZone ?? calendar.timeZone;
  if (period.isTrial) return anchoredNow(draft, timeZone);
  if (adopted?.anchor !== undefined) return { timeZone, anchor: adopted.anchor };
  if (plan.period !== period.length) return anchoredNow(draft, timeZone);
  if (timeZone === calendar.timeZone) return calendar;
  return { timeZone, anchor: localTimeOf(anchorInstant(calendar), timeZone) };
}

export function timeZoneOf({ calendar, nextCalendar: adopted }: Account): string {
  return (adopted ?? calendar).timeZone;
}

export function hasUsedTrial({ trialsUsed = [] }: Account, plan: Plan): boolean {
  return plan.trial !== undefined && trialsUsed.includes(plan.key);
}

/** Bills the overage, and returns the period's figures up to now. */
export function closePeriod(draft: Draft): PeriodSummary {
  billOverage(draft);
  const { start, used, billed } = draft.account.period;
  return {
    start,
    end: draft.at,
    used: formatAmount(used),
    overage: formatAmount(billed?.overage ?? 0n),
    amountDue: formatAmount(billed?.amountDue ?? 0n),
    currency: draft.catalog.currency,
  };
}

/** At a boundary, what is left rolls over up to the cap, the rest expires, and the allowance comes. */
function renew(draft: Draft, plan: Plan, calendar: Calendar): void {
  // A new calendar may have no boundary here, and then its first period is short.
  const schedule = { ...scheduleOf(draft, plan, calendar), start: draft.at };
  const previous = closePeriod(draft);
  rollOver(draft, plan, schedule);
  const expired = formatAmount(expire(draft, leftovers(draft)));

  const { plan: current, scheduledPlan } = draft.account;
  if (plan.key !== current) recordPlanChange(draft, plan);
  else if (scheduledPlan !== null) draft.record('PlanChangeCancelled', {});
  const lateUsage = draft.catalog.lateUsageHours ? { expired } : undefined;
  startPeriod(draft, plan, schedule, { previous, lateUsage });
}

function afterUsedTrial(draft: Draft, plan: Plan): Plan {
  return plan.trial && hasUsedTrial(draft.account, plan) ? draft.planOf(plan.trial.then) : plan;
}

function anchoredNow({ at }: Draft, timeZone: string): Calendar {
  return { timeZone, anchor: localTimeOf(at, timeZone) };
}

function leftovers({ account, at }: Draft): Grant[] {
  return account.grants.filter(({ terms }) => endsWithPeriod(terms) && terms.expiresAt === at);
}

function rollOver(draft: Draft, plan: Plan, next: Span): void {
  const grants = leftovers(draft);
  const unheld = sum(grants, ({ available }) => available);
  const kept = smaller(unheld, parseAmount(plan.rolloverCap));
  if (kept === 0n) return;

  const grant = nextGrant(draft, 'rollover', next.end);
  const { draws } = draw(grants, kept);
  draft.record('CreditsRolledOver', { grant, amount: formatAmount(kept), draws });
}
