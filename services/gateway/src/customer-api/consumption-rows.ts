import { type Amount, parseAmount, sum } from '@meterbook/amounts';
import type { ConsumptionRow } from '@meterbook/contracts';

/** Rows by a key, in order of first appearance. `Map.groupBy` needs Node 21. */
export function groupRows<Key>(
  rows: readonly ConsumptionRow[],
  keyOf: (row: ConsumptionRow) => Key,
): [Key, ConsumptionRow[]][] {
  const groups = new Map<Key, ConsumptionRow[]>();
  for (const row of rows) {
    const key = keyOf(row);
    const group = groups.get(key);
    if (group) group.push(row);
    else groups.set(key, [row]);
  }
  return [...groups];
}

export function creditsIn(rows: readonly ConsumptionRow[]): Amount {
  return sum(rows, ({ credits }) => parseAmount(credits));
}

/** The sum of the quantities. A charge of a plain amount is one unit. */
export function unitsIn(rows: readonly ConsumptionRow[]): number {
  return rows.reduce((units, { quantity, count }) => units + (quantity ?? count), 0);
}
