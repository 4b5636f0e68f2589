import { formatAmount, parseAmount } from '@meterbook/amounts';
import {
  type Account,
  allowanceOf,
  balanceOf,
  endsWithPeriod,
  exists,
  isUnlimited,
} from '../account';
import { localTimeOf } from '../calendar';
import type { Commands, Results } from '../commands';
import type { Draft } from '../draft';
import { isRefused, refuse, type Refused, refuseField } from '../refusal';
import { checkAnchor, openNew } from './accounts';
import { isUpgrade } from './allowance';
import { draw, drawOrOwe, expire } from './drawing';
import { give, nextGrant } from './grants';
import { scheduleOf, startPeriod } from './periods';
import { choosePlan } from './plans';
import { billOf, offerOf, payerOf } from './pricing';

type Import = Commands['importAccount'];

/** Its use and its debt are clawbacks, so they are in its transactions and in no consumption report. */
export function importAccount(draft: Draft, command: Import): Results['importAccount'] | Refused {
  const open = exists(draft.account) ? takeOver : openNew;
  const refusal = checkAnchor(command) ?? open(draft, command) ?? importUse(draft, command);
  if (refusal) return refusal;

  for (const pool of ['topUp', 'bonus'] as const) {
    const amount = parseAmount(command[pool] ?? '0');
    const facts = { source: 'import', description: 'Imported credits' } as const;
    if (amount > 0n) give(draft, amount, { grant: nextGrant(draft, pool), ...facts });
  }
  const debt = parseAmount(command.debt ?? '0');
  if (debt > 0n) {
    draft.record('CreditsTakenBack', {
      ...draft.posting(debt, -debt),
      ...drawOrOwe(draft.account.grants, debt),
      source: 'import',
      description: 'Imported debt',
    });
  }
  return { balance: isUnlimited(draft.account) ? null : formatAmount(balanceOf(draft.account)) };
}

/** Past usage is priced and reported at its own time. No count is kept for it, so tiers start afresh. */
export function recordHistory(
  draft: Draft,
  usage: Commands['recordHistory'],
): Results['recordHistory'] | Refused {
  const { time, member, description, resource, metadata } = usage;
  const payer = payerOf(draft);
  const offer = offerOf(draft.catalogs.tariffForUsage(usage, payer, Date.parse(time)), payer);
  const bill = isRefused(offer) ? offer : billOf(offer, usage, {});
  if (isRefused(bill)) return bill;

  const { counter, countBefore, ...work } = bill.work;
  const { amount } = draft.record('CreditsCharged', {
    ...draft.posting(bill.cost, 0n),
    free: true,
    draws: [],
    time,
    ...work,
    ...{ member, description, resource, metadata },
    history: true,
  });
  return { status: 'charged', amount };
}

/** An account that history opened starts again, so accounts and history may come in either order. */
function takeOver(draft: Draft, command: Import): Refused | undefined {
  const { id, plan: current, grants } = draft.account;
  if (!isUnused(draft.account)) return refuse('ACCOUNT_EXISTS', `The account ${id} already exists`);
  const { plan: key = draft.catalog.defaultPlan ?? current, timeZone = 'UTC' } = command;
  const plan = choosePlan(draft, key);
  if (isRefused(plan)) return plan;

  const calendar = { timeZone, anchor: localTimeOf(command.periodAnchor ?? draft.at, timeZone) };
  draft.record('AccountAdopted', calendar);
  draft.record('PeriodCutShort', {});
  expire(
    draft,
    grants.filter(({ terms }) => endsWithPeriod(terms)),
  );
  if (key !== current) {
    const direction = isUpgrade(draft, plan) ? 'upgrade' : 'downgrade';
    draft.record('PlanChanged', { from: current, to: key, direction, credits: plan.credits });
  }
  startPeriod(draft, plan, scheduleOf(draft, plan, calendar));
  return undefined;
}

function isUnused(account: Account): boolean {
  const { awaitsAdoption, isClosed, scheduledPlan, lifetime, holds, debt } = account;
  const isUntouched = scheduledPlan === null && holds.length === 0 && debt === 0n;
  return awaitsAdoption && !isClosed && isUntouched && lifetime.spent === 0n;
}

function importUse(draft: Draft, { used = '0' }: Import): Refused | undefined {
  const amount = parseAmount(used);
  if (amount === 0n) return undefined;
  const allowance = allowanceOf(draft.account);
  if (allowance !== null && amount > allowance) {
    const problem = `is more than the allowance of ${formatAmount(allowance)}: give what is still owed as debt`;
    return refuseField('used', problem);
  }

  const recurring = draft.account.grants.filter(({ terms }) => terms.pool === 'recurring');
  const { draws } = draw(recurring, amount);
  if (allowance !== null) {
    const description = 'Used before the import';
    const posting = draft.posting(amount, -amount);
    draft.record('CreditsTakenBack', { ...posting, draws, source: 'import', description });
  }
  draft.record('UseImported', { used, draws });
  return undefined;
}
