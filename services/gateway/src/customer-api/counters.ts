import type { Counter } from '@meterbook/catalog';
import type { Standing } from './account-reader';

export interface CounterStanding extends Counter {
  name: string;
  used: number;
  /** `null` is no limit. */
  limit: number | null;
}

/** The counters that customers see: all that are not retired. */
export function countersOf({ catalog, balance }: Standing): CounterStanding[] {
  return Object.entries(catalog.counters)
    .filter(([, { retired }]) => !retired)
    .map(([name, counter]) => ({
      name,
      used: 0,
      limit: null,
      ...counter,
      ...balance.counters[name],
    }));
}
