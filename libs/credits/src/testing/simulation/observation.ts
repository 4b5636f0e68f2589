import { formatAmount } from '@meterbook/amounts';
import type { CatalogHistory } from '@meterbook/catalog';
import { type AccountEvent, isTransaction, nextDueAt, type Time, transactionOf } from '../../index';
import type { MemoryLedger } from '../memory-ledger';
import { MEMBERS } from './commands';

// What the real rules did, in the terms in which the model says it.

const COMPARED_ANSWERS = [
  'recordUsage',
  'recordHistory',
  'importAccount',
  'settlePurchase',
  'quote',
];

export function outcomeSeen(type: string, { refusal, isReplay, answer }) {
  if (refusal?.code === 'CAP_REACHED') return { refusal: refusal.code, details: refusal.details };
  if (refusal) return { refusal: refusal.code };
  if (isReplay) return { isReplay };
  if (type === 'correct') return { answer: { ...answer, released: undefined } };
  return { answer: COMPARED_ANSWERS.includes(type) ? answer : undefined };
}

export function transactionsSeen(events: AccountEvent[]) {
  return events.filter(isTransaction).map((event) => {
    const {
      type,
      amount,
      createdAt: at,
      free,
      catalogVersion: version,
      amountDue,
    } = transactionOf(event);
    return { type, amount, at, free, version, amountDue, exhausted: event.exhausted };
  });
}

export function announcementsSeen(events: AccountEvent[]) {
  return events.flatMap((event) => {
    if (event.type === 'BalanceFellLow') return `below ${event.threshold}`;
    if (event.type === 'LimitApproached') return `near ${event.name}`;
    return event.type === 'PlanChanged' && !event.imported
      ? `${event.direction} to ${event.to}`
      : [];
  });
}

export const summariesSeen = (events: AccountEvent[]) =>
  events.flatMap((event) => event.previous ?? event.period ?? []);

export function figuresSeen(ledger: MemoryLedger, now: Time, catalogs: CatalogHistory) {
  const read = (command) => ledger.decide({ command }, now, catalogs).outcome.answer;
  const { account, lastTransactionVersion, ...totals } = read({ type: 'readOverview' });
  const { scheduledPlan, timeZone, periodAnchor, trialEndsAt } = account;
  const { multiplier = null, memberLimit = null, closed = false } = account;
  const grantIds = ledger.ids('grant');
  const byGrant = (figure: 'available' | 'held') =>
    ledger.account.grants
      .filter((grant) => grant[figure] > 0n)
      .map((grant) => [grantIds.indexOf(grant.terms.id), formatAmount(grant[figure])]);
  return {
    account: {
      scheduledPlan,
      timeZone,
      periodAnchor,
      multiplier,
      memberLimit,
      trialEndsAt,
      closed,
    },
    ...totals,
    addons: Object.fromEntries(
      account.addons.map(({ code, quantity, nextQuantity = quantity }) => [
        code,
        { now: quantity, next: nextQuantity },
      ]),
    ),
    available: byGrant('available'),
    held: Object.fromEntries(byGrant('held')),
    holds: ledger.account.holds.map(({ amount }) => formatAmount(amount)),
    members: Object.fromEntries(
      MEMBERS.map((id) => [id, read({ type: 'readMember', member: id })]),
    ),
    nextDueAt: nextDueAt(ledger.account),
  };
}
