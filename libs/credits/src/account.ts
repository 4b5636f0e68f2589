import { type Amount, type AmountText, parseAmount, sum } from '@meterbook/amounts';
import type { Catalog, PeriodLength, Plan } from '@meterbook/catalog';
import type { Calendar, Span, Time } from './calendar';
import type { AddonTerms, CapWindow, Draw, Facts, GrantTerms, Pool } from './events';
import { versionIn } from './ids';

/**
 * What the rules need to know of an account. It is bounded: keys, old charges, closed holds,
 * used-up grants and members are looked up in the events when a command names them.
 *
 * An optional field is absent until an event uses it, so version 1's snapshots are still valid.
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
  isClosed?: boolean;
  lowBalance: AmountText | null;
  multiplier?: AmountText | null;
  memberLimit?: AmountText | null;

  plan: string;
  scheduledPlan: string | null;
  addons: readonly AccountAddon[];
  calendar: Calendar;
  nextCalendar: Facts['AccountAdopted'] | null;
  period: Period;
  /** The trial plans that it has had, the latest last. */
  trialsUsed?: readonly string[];
  /** These two are kept for late usage. */
  previousPeriod?: PreviousPeriod;
  pastPlans?: readonly PastPlan[];
  /** When a period was last cut short. Earlier recurring and rollover grants have ended. */
  lastCut?: Stamp;
  /** When it was last closed. All earlier grants have ended. */
  lastClosing?: Stamp;

  /** The grants that still have credits, in spending order. */
  grants: readonly Grant[];
  holds: readonly OpenHold[];
  debt: Amount;
  /** The part of the debt that will be billed, and the price at which it began. */
  overage?: { debt: Amount; price: AmountText };
  caps?: readonly CapWindow[];
  lifetime: Lifetime;

  transactionCount: number;
  lastTransactionVersion: number;
}

/** The time and the version of an event. */
export interface Stamp {
  at: Time;
  version: number;
}

interface PeriodSpan extends Span {
  /** After a cut or a closing, an event dated at or after `start` may still be older than the period. */
  firstVersion?: number;
}

export interface PreviousPeriod extends PeriodSpan {
  /** What expired of its allowance and rollover, less what late usage has taken back. */
  expired: Amount;
  counters: Counts;
}

export interface PastPlan {
  plan: string;
  isUnlimited: boolean;
  until: Time;
}

export interface Period extends PeriodSpan {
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
  isTrial?: true;
  /** The overage that has been billed, and that no summary of the period has reported yet. */
  billed?: { overage: Amount; amountDue: Amount };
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
  uncovered?: Amount;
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

/** Whether an event was recorded in a period, or after it. */
export function isSince(period: PeriodSpan, { at, version }: Stamp): boolean {
  return at >= period.start && version >= (period.firstVersion ?? 0);
}

export function endsWithPeriod({ pool }: GrantTerms): boolean {
  return pool === 'recurring' || pool === 'rollover';
}

/** When a grant ends: at its own expiry, or earlier if its period was cut short or its account closed. */
export function endOf(terms: GrantTerms, { lastCut, lastClosing }: Account): Time | undefined {
  let end = terms.expiresAt;
  for (const ending of [lastClosing, endsWithPeriod(terms) ? lastCut : undefined]) {
    const isEnded = ending !== undefined && versionIn(terms.id) < ending.version;
    if (isEnded && (end === undefined || ending.at < end)) end = ending.at;
  }
  return end;
}

/** A used-up grant has not ended; a revoked one has. */
export function hasEnded(
  grant: Pick<Grant, 'terms' | 'isRevoked'>,
  { account, at }: Pick<Moment, 'account' | 'at'>,
): boolean {
  const end = endOf(grant.terms, account);
  return grant.isRevoked || (end !== undefined && end <= at);
}
