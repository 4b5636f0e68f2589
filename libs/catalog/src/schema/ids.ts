import { MAX_INT32, wholeNumber } from './fields';

/** The id of an operation or an add-on. */
export const entryIdSchema = wholeNumber(1, MAX_INT32)
  .optional()
  .describe('Filled in for a first catalog, and by apply --retire-missing. Otherwise required.');

/** Gives each entry that has no id the next free one above those that are reserved. */
export function withIds<Entry extends { id?: number }>(
  entries: Entry[],
  reserved: number[] = [],
): (Entry & { id: number })[] {
  const taken = new Set([...reserved, ...entries.map(({ id }) => id)]);
  let last = Math.max(0, ...reserved);
  const nextFree = (): number => {
    do last = (last % MAX_INT32) + 1;
    while (taken.has(last));
    return last;
  };
  // The id stays the first field, so that a catalog's JSON does not depend on who chose it.
  return entries.map(({ id = nextFree(), ...rest }) => ({ id, ...rest }) as Entry & { id: number });
}
