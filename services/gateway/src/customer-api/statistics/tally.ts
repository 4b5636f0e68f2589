import type { RequestCount } from '@meterbook/contracts';
import { dayOf } from '../days';
import { type NamedEndpoint, OTHER } from './paths';

export interface AnsweredCall extends NamedEndpoint {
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

  /** Answers whether there was room. Paths get half, so that a flood of them loses no call. */
  add(call: AnsweredCall): boolean {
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

  /** Hands over the sums, and starts afresh. */
  take(): RequestCount[] {
    const counts = [...this.counts.values()];
    this.counts.clear();
    return counts;
  }
}
