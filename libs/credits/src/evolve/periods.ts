import { type Amount, type AmountText, parseAmount } from '@meterbook/amounts';
import { MAX_LATE_USAGE_HOURS } from '@meterbook/catalog';
import {
  type Account,
  type AccountAddon,
  addonCreditsOf,
  endsWithPeriod,
  type Grant,
  isUnlimited,
  type PastPlan,
  type Period,
  type PreviousPeriod,
} from '../account';
import { HOUR_MS, type Time, timeAt } from '../calendar';
import type { AddonTerms, EventOf } from '../events';
import { UNUSED_PERIOD } from './state';

const MAX_PAST_PLANS = 100;

export function periodStarted(account: Account, event: EventOf<'PeriodStarted'>): Partial<Account> {
  const { start, end, length, timeZone, anchor, trial, lateUsage } = event;
  const planCredits = creditsOrUnlimited(event.credits);
  const givenByPlan = planCredits ?? 0n;
  const givenByAddons = planCredits === null ? 0n : addonCreditsOf(event.addons);
  const period: Period = {
    ...UNUSED_PERIOD,
    start,
    end,
    length,
    planCredits,
    givenByPlan,
    givenByAddons,
  };
  if (account.lastCut ?? account.lastClosing) period.firstVersion = event.version;
  const changes: Partial<Account> = {
    period,
    calendar: { timeZone, anchor },
    nextCalendar: null,
    addons: event.addons.map((terms) => withHistory(account, terms, event.at)),
  };

  if (trial) {
    period.isTrial = true;
    changes.trialsUsed = [
      ...(account.trialsUsed ?? []).filter((key) => key !== account.plan),
      account.plan,
    ];
  }
  if (lateUsage ?? account.previousPeriod) {
    changes.previousPeriod =
      lateUsage && asPrevious(account.period, parseAmount(lateUsage.expired));
  }
  // A catalog edit can make a plan unlimited, or limited, from this boundary.
  if (lateUsage && isUnlimited(account) !== (planCredits === null)) {
    changes.pastPlans = withPlanUntil(account, event.at);
  }
  return changes;
}

export function periodCutShort(
  { period, grants }: Account,
  { at, version }: EventOf<'PeriodCutShort'>,
): Partial<Account> {
  const cutShort = (grant: Grant): Grant =>
    endsWithPeriod(grant.terms) && grant.terms.expiresAt === period.end
      ? { ...grant, terms: { ...grant.terms, expiresAt: at } }
      : grant;
  return { period: { ...period, end: at }, grants: grants.map(cutShort), lastCut: { at, version } };
}

export function accountClosed(
  { period }: Account,
  { at, version }: EventOf<'AccountClosed'>,
): Partial<Account> {
  const { billed, ...reported } = period;
  return {
    isClosed: true,
    lastClosing: { at, version },
    scheduledPlan: null,
    period: reported,
    previousPeriod: undefined,
  };
}

export function planChanged(account: Account, event: EventOf<'PlanChanged'>): Partial<Account> {
  const period = { ...account.period, planCredits: creditsOrUnlimited(event.credits) };
  const changes = { plan: event.to, scheduledPlan: null, period };
  return event.keepsOldPlan ? { ...changes, pastPlans: withPlanUntil(account, event.at) } : changes;
}

function asPrevious(
  { start, end, firstVersion, counters }: Period,
  expired: Amount,
): PreviousPeriod {
  return { start, end, firstVersion, counters, expired };
}

/** Adds the present plan to the past ones, and drops those that no late event can reach. */
function withPlanUntil(account: Account, until: Time): readonly PastPlan[] {
  const { plan, pastPlans = [] } = account;
  if (pastPlans.at(-1)?.until === until) return pastPlans;
  const horizon = timeAt(Date.parse(until) - MAX_LATE_USAGE_HOURS * HOUR_MS);
  const kept = pastPlans.filter((past) => past.until > horizon);
  return [...kept, { plan, isUnlimited: isUnlimited(account), until }].slice(-MAX_PAST_PLANS);
}

export function addonChanged(account: Account, event: EventOf<'AddonChanged'>): Partial<Account> {
  const changed = withHistory(account, event.addon, event.at);
  const place = account.addons.findIndex(({ code }) => code === changed.code);
  return { addons: place < 0 ? [...account.addons, changed] : account.addons.with(place, changed) };
}

function withHistory(account: Account, terms: AddonTerms, at: Time): AccountAddon {
  const old = account.addons.find(({ code }) => code === terms.code);
  const isSame = old?.quantity === terms.quantity && old.nextQuantity === terms.nextQuantity;
  return { ...terms, createdAt: old?.createdAt ?? at, updatedAt: isSame ? old.updatedAt : at };
}

function creditsOrUnlimited(credits: AmountText | null): Amount | null {
  return credits === null ? null : parseAmount(credits);
}
