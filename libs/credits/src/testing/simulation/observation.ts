import { formatAmount } from '@meterbook/amounts';
import type { CatalogHistory } from '@meterbook/catalog';
import { type AccountEvent, isTransaction, nextDueAt, type Time, transactionOf } from '../../index';
import type { MemoryLedger } from '../memory-ledger';
import { MEMBERS } from './commands';

// What the real rules did, in the terms in which the model says it.

const COMPARED_ANSWERS = ['recordUsage', 'settlePurchase', 'quote'];

export function outcomeSeen(type: string, { refusal, isReplay, answer }) {
  if (refusal) return { refusal: refusal.code };
  if (isReplay) return { isReplay };
  return { answer: COMPARED_ANSWERS.includes(type) ? answer : undefined };
}

export function transactionsSeen(events: AccountEvent[]) {
  return events
    .filter(isTransaction)
    .map(transactionOf)
    .map(({ type, amount, createdAt, free, catalogVersion }) => {
      return { type, amount, at: createdAt, isFree: Boolean(free), version: catalogVersion };
    });
}

export function announcementsSeen(events: AccountEvent[]): string[] {
  return events.flatMap((event) => {
    if (event.type === 'BalanceFellLow') return `below ${event.threshold}`;
    if (event.type === 'LimitApproached') return `near ${event.name}`;
    return event.type === 'PlanChanged' ? `${event.direction} to ${event.to}` : [];
  });
}

export function figuresSeen(ledger: MemoryLedger, now: Time, catalogs: CatalogHistory) {
  const read = (command) =>
    JSON.parse(JSON.stringify(ledger.decide({ command }, now, catalogs).outcome.answer));
  const { account, lastTransactionVersion, ...totals } = read({ type: 'readOverview' });
  const grantIds = ledger.ids('grant');
  return {
    scheduledPlan: account.scheduledPlan,
    ...totals,
    addons: Object.fromEntries(
      account.addons.map(({ code, quantity, nextQuantity = quantity }) => [
        code,
        { now: quantity, next: nextQuantity },
      ]),
    ),
    grants: ledger.account.grants.map(({ terms, available, held }) => ({
      place: grantIds.indexOf(terms.id),
      available: formatAmount(available),
      held: formatAmount(held),
    })),
    members: Object.fromEntries(
      MEMBERS.map((id) => [id, read({ type: 'readMember', member: id })]),
    ),
    nextDueAt: nextDueAt(ledger.account),
  };
}
