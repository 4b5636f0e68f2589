import type { Plan } from '@meterbook/catalog';
import { exists } from '../account';
import { type Calendar, isIsoTime, localTimeOf } from '../calendar';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import { isRefused, refuse, type Refused, refuseField } from '../refusal';
import { type AccountView, accountView } from '../views/account';
import { reopen } from './closing';
import { scheduleOf, startPeriod } from './periods';
import { changePlan, choosePlan } from './plans';

export function openAccount(draft: Draft, command: Commands['open']): AccountView | Refused {
  const openExisting = draft.account.isClosed ? reopen : adopt;
  const refusal =
    checkAnchor(command) ??
    (exists(draft.account) ? openExisting(draft, command) : openNew(draft, command));
  return refusal ?? updateAccount(draft, command);
}

export function checkAnchor({ periodAnchor }: Commands['open']): Refused | undefined {
  if (periodAnchor === undefined || isIsoTime(periodAnchor)) return undefined;
  return refuseField('periodAnchor', 'must be an ISO 8601 time, such as 2027-01-31T00:00:00');
}

/** Opens an unknown account on the default plan, where the catalog has one. */
export function openByFirstUse(draft: Draft): void {
  if (exists(draft.account)) return;
  const { defaultPlan } = draft.catalog;
  if (defaultPlan === undefined) return;

  const calendar = { timeZone: 'UTC', anchor: localTimeOf(draft.at, 'UTC') };
  open(draft, draft.planOf(defaultPlan), calendar, true);
}

export function updateAccount(draft: Draft, command: Commands['update']): AccountView {
  const { lowBalance, multiplier, memberLimit, suspended } = command;
  if (lowBalance !== undefined && lowBalance !== draft.account.lowBalance) {
    draft.record('LowBalanceSet', { threshold: lowBalance });
  }
  if (multiplier !== undefined && multiplier !== (draft.account.multiplier ?? null)) {
    draft.record('MultiplierSet', { multiplier });
  }
  if (memberLimit !== undefined && memberLimit !== (draft.account.memberLimit ?? null)) {
    draft.record('DefaultMemberLimitSet', { limit: memberLimit });
  }
  if (suspended !== undefined && suspended !== draft.account.isSuspended) {
    draft.record(suspended ? 'AccountSuspended' : 'AccountResumed', {});
  }
  return accountView(draft.account);
}

export function openNew(draft: Draft, command: Commands['open']): Refused | undefined {
  const { plan: key = draft.catalog.defaultPlan, timeZone = 'UTC', periodAnchor } = command;
  if (key === undefined) return refuseField('plan', 'is required: the catalog has no defaultPlan');
  const plan = choosePlan(draft, key);
  if (isRefused(plan)) return plan;

  open(draft, plan, { timeZone, anchor: localTimeOf(periodAnchor ?? draft.at, timeZone) }, false);
  return undefined;
}

/** The first period is the one that holds the creation, with one full allowance. */
function open(draft: Draft, plan: Plan, calendar: Calendar, byFirstUse: boolean): void {
  draft.record('AccountOpened', { plan: plan.key, byFirstUse, ...calendar });
  startPeriod(draft, plan, scheduleOf(draft, plan, calendar));
}

/** The plan applies as a plan change; the time zone and anchor, from the next boundary. */
function adopt(draft: Draft, command: Commands['open']): Refused | undefined {
  const { id, awaitsAdoption } = draft.account;
  if (!awaitsAdoption) return refuse('ACCOUNT_EXISTS', `The account ${id} already exists`);

  const { plan, timeZone = 'UTC', periodAnchor } = command;
  const anchor = periodAnchor === undefined ? undefined : localTimeOf(periodAnchor, timeZone);
  draft.record('AccountAdopted', { timeZone, anchor });
  const changed = plan === undefined ? undefined : changePlan(draft, { plan });
  return isRefused(changed) ? changed : undefined;
}
