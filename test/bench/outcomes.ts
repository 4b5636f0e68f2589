import { tally } from '../support/plain-catalog';

/** Counts the 201s and 503s of a list of `size` charges. Any other outcome is a fault, and throws. */
export function countOutcomes({ status, body, text }, size: number) {
  if (status === 503) return { accepted: 0, refused: size };
  if (status !== 200) throw new Error(`A list got ${status}: ${text}`);
  const counts = tally(body.results);
  const [accepted, refused] = [counts[201] ?? 0, counts[503] ?? 0];
  if (accepted + refused === size) return { accepted, refused };
  throw new Error(`A list of ${size} had these statuses: ${JSON.stringify(counts)}`);
}

export interface Attempt {
  dueAt: number;
  /** Absent if it failed. */
  chargedAt?: number;
}

/** The longest that a caller of one account had to wait for a charge, if it kept trying. */
export function longestWait(attempts: Attempt[]): number {
  let [longest, nextChargedAt] = [0, Infinity];
  for (const { dueAt, chargedAt = Infinity } of attempts.toSorted((a, b) => b.dueAt - a.dueAt)) {
    nextChargedAt = Math.min(nextChargedAt, chargedAt);
    longest = Math.max(longest, nextChargedAt - dueAt);
  }
  return longest;
}
