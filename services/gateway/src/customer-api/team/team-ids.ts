import { z } from 'zod';

export const teamApiIdSchema = z.union([z.int(), z.string()]);

/** An id goes out as a number if it comes back the same: `007` and 20 digits stay text. */
export function toTeamApiId(id: string): number | string {
  const number = Number(id);
  return Number.isSafeInteger(number) && String(number) === id ? number : id;
}

/** Integers by value, then other ids as text, then no id. */
export function compareIds(first: number | string | null, second: number | string | null): number {
  if (first === null || second === null) return Number(first === null) - Number(second === null);
  if (typeof first !== typeof second) return typeof first === 'number' ? -1 : 1;
  return first < second ? -1 : Number(first > second);
}
