import type { Plan } from '@meterbook/catalog';
import { localTimeOf, periodHolding } from '../calendar';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import { isRefused, type Refused } from '../refusal';
import { type AccountView, accountView } from '../views/account';
import { endAddons } from './addons';
import { recordPlanChange } from './allowance';
import { expire } from './drawing';
import { endHold } from './holds';
import {
  closePeriod,
  hasUsedTrial,
  nextCalendar,
  restartPeriod,
  type Schedule,
  scheduleOf,
  startPeriod,
  timeZoneOf,
} from './periods';
import { choosePlan, refuseUsedTrial, switchPlan } from './plans';

/** Ends holds, grants, add-ons and renewals. Debt other than overage, counters and trials stay. */
export function closeAccount(draft: Draft): AccountView {
  if (draft.account.isClosed) return accountView(draft.account);

  for (const hold of draft.account.holds) endHold(draft, hold, 'HoldReleased');
  const period = closePeriod(draft);
  expire(draft, draft.account.grants);
  endAddons(draft);
  draft.record('AccountClosed', { period });
  return accountView(draft.account);
}

/** In the period of its closing, the account goes on in that period, whose allowance it has had. */
export function reopen(draft: Draft, command: Commands['open']): Refused | undefined {
  const { plan: current, period } = draft.account;
  const isSamePeriod = draft.at < period.end;
  const plan = planOnReopening(draft, command.plan, isSamePeriod);
  if (isRefused(plan)) return plan;

  draft.record('AccountReopened', {});
  if (!isSamePeriod) {
    const schedule = scheduleOnReopening(draft, plan, command);
    if (plan.key !== current) recordPlanChange(draft, plan);
    startPeriod(draft, plan, schedule);
  } else if (plan.key !== current) {
    if (plan.trial) restartPeriod(draft, plan);
    else switchPlan(draft, plan);
  }
  return undefined;
}

/** As for a new account the default plan applies, but a trial starts only if it is asked for. */
function planOnReopening(
  draft: Draft,
  asked: string | undefined,
  isSamePeriod: boolean,
): Plan | Refused {
  const { account } = draft;
  const plan = choosePlan(draft, asked ?? draft.catalog.defaultPlan ?? account.plan);
  if (isRefused(plan) || !plan.trial || (isSamePeriod && plan.key === account.plan)) return plan;
  if (asked === undefined) return draft.planOf(plan.trial.then);
  return hasUsedTrial(account, plan) ? refuseUsedTrial(plan) : plan;
}

/** A new calendar's period may overlap the last one, and would then be a second allowance for that time. */
function scheduleOnReopening(draft: Draft, plan: Plan, command: Commands['open']): Schedule {
  const { timeZone = timeZoneOf(draft.account), periodAnchor } = command;
  const calendar =
    periodAnchor === undefined
      ? nextCalendar(draft, plan, { ...draft.account.nextCalendar, timeZone })
      : { timeZone, anchor: localTimeOf(periodAnchor, timeZone) };
  const schedule = scheduleOf(draft, plan, calendar);
  if (schedule.start >= draft.account.period.end) return schedule;
  return {
    ...schedule,
    start: draft.at,
    end: periodHolding(schedule.end, calendar, plan.period).end,
  };
}
