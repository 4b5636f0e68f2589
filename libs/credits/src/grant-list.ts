import { type Amount, parseAmount, sum } from '@meterbook/amounts';
import type { Grant } from './account';
import { NEVER } from './calendar';
import type { Draw, GrantTerms, Payment, Pool } from './events';
import { versionIn } from './ids';

export const DEFAULT_PRIORITY: Record<Pool, number> = {
  recurring: 10,
  rollover: 20,
  bonus: 30,
  topUp: 40,
};

/** The spending order, which is total: lowest priority, then soonest to end, then oldest. */
export function isSpentBefore(first: GrantTerms, second: GrantTerms): boolean {
  if (first.priority !== second.priority) return first.priority < second.priority;
  if (first.expiresAt !== second.expiresAt) {
    return (first.expiresAt ?? NEVER) < (second.expiresAt ?? NEVER);
  }
  return versionIn(first.id) < versionIn(second.id);
}

/** Adds credits to a grant, which takes its place in the spending order if it had none. */
export function fill(
  grants: readonly Grant[],
  terms: GrantTerms,
  amount: Amount,
  isRevoked = false,
): readonly Grant[] {
  if (amount === 0n) return grants;
  if (grants.some((grant) => grant.terms.id === terms.id)) {
    return grants.map((grant) =>
      grant.terms.id === terms.id ? { ...grant, available: grant.available + amount } : grant,
    );
  }
  const place = grants.findIndex((grant) => isSpentBefore(terms, grant.terms));
  const filled = { terms, available: amount, held: 0n, isRevoked };
  return grants.toSpliced(place < 0 ? grants.length : place, 0, filled);
}

export function take(grants: readonly Grant[], draws: readonly Draw[]): readonly Grant[] {
  return move(grants, draws, -1n, 0n);
}

export function reserve(grants: readonly Grant[], draws: readonly Draw[]): readonly Grant[] {
  return move(grants, draws, -1n, 1n);
}

export function unreserve(grants: readonly Grant[], draws: readonly Draw[]): readonly Grant[] {
  return move(grants, draws, 1n, -1n);
}

/** What is held outlives the revocation, for its capture. */
export function revoke(grants: readonly Grant[], id: string): readonly Grant[] {
  return grants
    .map((grant) => (grant.terms.id === id ? { ...grant, available: 0n, isRevoked: true } : grant))
    .filter(hasCredits);
}

export function totalOf({ draws, debt = '0' }: Payment): Amount {
  return sum(draws, ({ amount }) => parseAmount(amount)) + parseAmount(debt);
}

function move(
  grants: readonly Grant[],
  draws: readonly Draw[],
  toAvailable: bigint,
  toHeld: bigint,
): readonly Grant[] {
  const moved = [...grants];
  for (const draw of draws) {
    const index = moved.findIndex(({ terms }) => terms.id === draw.grant);
    const grant = moved[index];
    if (!grant) throw new Error(`A draw names ${draw.grant}, which has no credits`);

    const amount = parseAmount(draw.amount);
    const available = grant.available + toAvailable * amount;
    const held = grant.held + toHeld * amount;
    if (available < 0n || held < 0n) throw new Error(`A draw exceeds ${draw.grant}`);
    moved[index] = { terms: grant.terms, available, held, isRevoked: grant.isRevoked };
  }
  return moved.filter(hasCredits);
}

function hasCredits(grant: Grant): boolean {
  return grant.available > 0n || grant.held > 0n;
}
