import { type Amount, smaller } from '@meterbook/amounts';
import type { Time } from '../calendar';
import type { GrantTerms } from '../events';
import { isSpentBefore } from '../grant-list';

/** A grant, or the rollover that a boundary could have made. */
export interface Source {
  terms: GrantTerms;
  /** Nothing rolled over, so no event has made this grant. */
  isUnmade?: boolean;
  isRevoked?: true;
  end?: { at: Time; segment: number };
}

/** A stretch of the stream in which no grant began or ended, so one spending order held throughout. */
export interface Segment {
  firstVersion: number;
  /** What each grant paid, for charges and for debt. */
  paid: Map<Source, Amount>;
  /** What was owed at its end, and the overage that was billed there. */
  debt: Amount;
  billed: Amount;
  /** At a period's boundary: how much more could have rolled over. */
  rollover?: { to: Source; room: Amount };
}

/** Where the credits that a charge no longer needs have got to by now. */
export interface Release {
  debtCancelled: Amount;
  /** Debt that was not settled with credits, such as overage that was billed. */
  bonus: Amount;
  live: Map<Source, Amount>;
  lapsed: Map<Source, Amount>;
}

/**
 * Takes an amount off the spending of the segment `first`, and settles that and each later one again.
 * Less debt at the end of one segment is less to pay in the next, and credits that it leaves over pay
 * there in place of debt and of grants that are spent later.
 */
export function resettle(
  segments: readonly Segment[],
  { first, amount, isOverage }: { first: number; amount: Amount; isOverage: boolean },
  release: Release,
): void {
  const freed = new Map<Source, Amount>();
  let relief = amount;
  for (const [offset, segment] of segments.slice(first).entries()) {
    const { debt, billed } = segment;
    release.bonus += relief - undoPayments(segment, relief, { freed, isOverage });
    for (const source of inSpendingOrder(freed)) {
      const left = freed.get(source) ?? 0n;
      const used = undoPayments(segment, left, { freed, isOverage, after: source });
      add(freed, source, -used);
      add(segment.paid, source, used);
    }
    relief = debt - segment.debt;
    release.bonus += billed - segment.billed;

    for (const source of inSpendingOrder(freed)) {
      if (source.end?.segment === first + offset) endGrant(segment, source, freed, release);
    }
    if (relief === 0n && freed.size === 0) return;
  }
  release.debtCancelled += relief;
  for (const [source, left] of freed) add(release.live, source, left);
}

export function add<Key>(amounts: Map<Key, Amount>, key: Key, change: Amount): void {
  const amount = (amounts.get(key) ?? 0n) + change;
  if (amount === 0n) amounts.delete(key);
  else amounts.set(key, amount);
}

/**
 * Undoes up to `amount` of a segment's payments, against the spending order: its debt, and then the
 * grants that are spent `after` the given one, or all. It returns how much it undid.
 */
function undoPayments(
  segment: Segment,
  amount: Amount,
  { freed, isOverage, after }: { freed: Map<Source, Amount>; isOverage: boolean; after?: Source },
): Amount {
  let due = amount;
  for (const kind of isOverage ? (['billed', 'debt'] as const) : (['debt', 'billed'] as const)) {
    const share = smaller(due, segment[kind]);
    segment[kind] -= share;
    due -= share;
  }
  for (const source of inSpendingOrder(segment.paid).reverse()) {
    if (after && !isSpentBefore(after.terms, source.terms)) break;
    const share = smaller(due, segment.paid.get(source) ?? 0n);
    add(segment.paid, source, -share);
    add(freed, source, share);
    due -= share;
  }
  return amount - due;
}

function endGrant(
  { rollover }: Segment,
  source: Source,
  freed: Map<Source, Amount>,
  { lapsed }: Release,
): void {
  const left = freed.get(source) ?? 0n;
  const kept = smaller(left, rollover?.room ?? 0n);
  freed.delete(source);
  add(lapsed, source, left - kept);
  if (!rollover) return;
  rollover.room -= kept;
  add(freed, rollover.to, kept);
}

function inSpendingOrder(amounts: Map<Source, Amount>): Source[] {
  return [...amounts.keys()].sort((first, second) =>
    isSpentBefore(first.terms, second.terms) ? -1 : 1,
  );
}
