import { type Amount, type AmountText, parseAmount, sum } from '@meterbook/amounts';
import type { Catalog, PeriodLength, Plan } from '@meterbook/catalog';
import type { Calendar, Span, Time } from './calendar';
import type { AddonTerms, Draw, Facts, GrantTerms, Pool } from './events';
import { idTagOf } from './ids';

/**
 * What the rules need to know of an account. It is bounded: keys, old charges, closed holds,
 * used-up grants and members are looked up in the events when a command names them.
 */
export interface Account {
  id: string;
  /** The part of each made id that tells this account from others. */
  idTag: string;
  /** How many events there are. 0 is an account that does not exist. */
  version: number;
  createdAt: Time;
  updatedAt: Time;
  awaitsAdoption: boolean;
  isSuspended: boolean;
  lowBalance: AmountText | null;

  plan: string;
  scheduledPlan: string | null;
  addons: readonly AccountAddon[];
  calendar: Calendar;
  nextCalendar: Facts['AccountAdopted'] | null;
  period: Period;

  /** The grants that still have credits, in spending order. */
  grants: readonly Grant[];
  holds: readonly OpenHold[];
  debt: Amount;
  lifetime: Lifetime;

  transactionCount: number;
  lastTransactionVersion: number;
}

export interface Period extends Span {
  length: PeriodLength;
  /** The plan's share of the allowance, or `null` when the plan is unlimited. */
  planCredits: Amount | null;
  /** What the plan and the add-ons have given: granted less taken back. */
  givenByPlan: Amount;
  givenByAddons: Amount;
  used: Amount;
  usedByPool: Readonly<Record<Pool, Amount>>;
  earned: Amount;
  counters: Counts;
  /** The limits whose approach has been announced. */
  approached: readonly string[];
}

export interface Lifetime {
  earned: Amount;
  purchased: Amount;
  spent: Amount;
  counters: Counts;
}

export type Counts = Readonly<Record<string, number>>;

export interface Grant {
  terms: GrantTerms;
  available: Amount;
  held: Amount;
  isRevoked: boolean;
}

export interface OpenHold {
  id: string;
  amount: Amount;
  draws: readonly Draw[];
  expiresAt: Time;
  member: string | null;
  counter: string | null;
  quantity: number;
}

export interface AccountAddon extends AddonTerms {
  createdAt: Time;
  updatedAt: Time;
}

/** An account at an instant, with the catalog then in force and its plan there. */
export interface Moment {
  account: Account;
  at: Time;
  catalog: Catalog;
  plan: Plan;
}

export function exists(account: Account): boolean {
  return account.version > 0;
}

export function isUnlimited(account: Account): boolean {
  return account.period.planCredits === null;
}

export function availableOf(account: Account): Amount {
  return sum(account.grants, (grant) => grant.available);
}

export function heldOf(account: Account): Amount {
  return sum(account.grants, (grant) => grant.held);
}

export function balanceOf(account: Account): Amount {
  return availableOf(account) + heldOf(account) - account.debt;
}

export function addonCreditsOf(addons: readonly AddonTerms[]): Amount {
  return sum(addons, (addon) => parseAmount(addon.credits));
}

export function allowanceOf({ period, addons }: Account): Amount | null {
  return period.planCredits === null ? null : period.planCredits + addonCreditsOf(addons);
}

export function countOf(counts: Counts, counter: string): number {
  return Object.hasOwn(counts, counter) ? (counts[counter] ?? 0) : 0;
}

/** A used-up grant has not ended; a revoked one has. */
export function hasEnded(grant: Pick<Grant, 'terms' | 'isRevoked'>, at: Time): boolean {
  return grant.isRevoked || (grant.terms.expiresAt !== undefined && grant.terms.expiresAt <= at);
}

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

/** Raise this whenever `Account` or `evolve` changes: older snapshots are then replayed instead. */
export const SNAPSHOT_FORMAT = 1;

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
