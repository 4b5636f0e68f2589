import type { RequestCount } from '@meterbook/contracts';
import { dayOf } from '../formats';
import { type NamedEndpoint, OTHER } from './paths';

export interface FinishedCall extends NamedEndpoint {
  account: string;
  /** When it began, by the clock. */
  at: number;
  status: number;
  durationMs: number;
}

/** Sums calls by account, day and endpoint, in at most `capacity` rows. */
export class Tally {
  private readonly counts = new Map<string, RequestCount>();

  constructor(private readonly capacity: number) {}

  /** Returns whether there was room. Once half is full, new paths count as `other`, to save rows. */
  add(call: FinishedCall): boolean {
    const { account, endpoint, isPath } = call;
    const day = dayOf(call.at);
    const key = `${account} ${day} ${endpoint}`;
    let count = this.counts.get(key);
    if (!count) {
      if (isPath && this.counts.size >= this.capacity / 2) return this.add({ ...call, ...OTHER });
      if (this.counts.size >= this.capacity) return false;
      count = { account, day, endpoint, isPath, requests: 0, errors: 0, microseconds: 0 };
      this.counts.set(key, count);
    }
    count.isPath &&= isPath;
    count.requests++;
    count.errors += call.status >= 400 ? 1 : 0;
    count.microseconds += Math.round(call.durationMs * 1_000);
    return true;
  }

  /** Returns the sums and clears them. */
  take(): RequestCount[] {
    const counts = [...this.counts.values()];
    this.counts.clear();
    return counts;
  }
}
