import type { Account, Period } from '../account';
import { idTagOf } from '../ids';

// The two states from which a replay starts: the one before the first event, and a snapshot.

/** Raise this if stored events would now fold to another state: older snapshots are then replayed. */
export const SNAPSHOT_FORMAT = 1;

export const UNUSED_PERIOD: Period = {
  start: '',
  end: '',
  length: 'month',
  planCredits: 0n,
  givenByPlan: 0n,
  givenByAddons: 0n,
  used: 0n,
  usedByPool: { recurring: 0n, rollover: 0n, bonus: 0n, topUp: 0n },
  earned: 0n,
  counters: {},
  approached: [],
};

/** An account before its first event. */
export function initialState(id: string): Account {
  return {
    id,
    idTag: idTagOf(id),
    version: 0,
    createdAt: '',
    updatedAt: '',
    awaitsAdoption: false,
    isSuspended: false,
    lowBalance: null,
    plan: '',
    scheduledPlan: null,
    addons: [],
    calendar: { timeZone: 'UTC', anchor: '' },
    nextCalendar: null,
    period: UNUSED_PERIOD,
    grants: [],
    holds: [],
    debt: 0n,
    lifetime: { earned: 0n, purchased: 0n, spent: 0n, counters: {} },
    transactionCount: 0,
    lastTransactionVersion: 0,
  };
}

export function toSnapshot(account: Account): string {
  return JSON.stringify(account, (_name, value: unknown) =>
    typeof value === 'bigint' ? { $millionths: value.toString() } : value,
  );
}

export function fromSnapshot(snapshot: string): Account {
  return JSON.parse(snapshot, (_name, value: unknown) =>
    typeof value === 'object' && value !== null && '$millionths' in value
      ? BigInt(value.$millionths as string)
      : value,
  ) as Account;
}
