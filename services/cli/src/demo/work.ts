import { hash } from 'node:crypto';
import type { UsageEvent, Work } from 'meterbook/sdk';
import { ACCOUNTS, type DemoAccount } from './accounts';

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

export interface Job extends Work {
  id: string;
  account: string;
  member: string;
  at: number;
}

/** All the work of the month that ends `now`, the oldest first. */
export function planWork(now: number): Job[] {
  return ACCOUNTS.flatMap((account) => jobsOf(account, now)).sort(
    (first, second) => first.at - second.at,
  );
}

export function toUsageEvent({ id, account, operation, at, ...data }: Job): UsageEvent {
  const time = new Date(at).toISOString();
  return { specversion: '1.0', id, source: 'demo', type: operation, subject: account, time, data };
}

function jobsOf({ id: account, utcOffset, workloads }: DemoAccount, now: number): Job[] {
  return workloads.flatMap(([operation, member, times, fromDaysAgo, toDaysAgo], workload) => {
    // Times and sizes use separate generators, so a job's cost does not depend on its time.
    const when = new Random(`${account} ${workload} when`);
    const what = new Random(`${account} ${workload} what`);
    const hours = Array.from(
      { length: (fromDaysAgo - toDaysAgo) * 24 },
      (_, hour) => now - fromDaysAgo * DAY_MS + hour * HOUR_MS,
    );
    return spread(times, hours, (hour) => busynessAt(hour + utcOffset * HOUR_MS), when).map(
      (hour, index) => ({
        id: `${account}-${workload}-${index}`,
        account,
        member,
        operation,
        at: hour + when.between(1, HOUR_MS - 1),
        ...measure(operation, what),
      }),
    );
  });
}

/** Picks one hour from each of `count` equal shares of the weight, so no week is left empty. */
function spread(
  count: number,
  hours: number[],
  weightOf: (hour: number) => number,
  random: Random,
): number[] {
  let total = 0;
  const running = hours.map((hour) => ({ hour, weight: (total += weightOf(hour)) }));
  return Array.from({ length: count }, (_, share) => {
    const weight = ((share + random.next()) / count) * total;
    return running.find((each) => each.weight >= weight)?.hour ?? [];
  }).flat();
}

function busynessAt(localTime: number): number {
  const time = new Date(localTime);
  const byWeekday = [0.2, 0.9, 1.1, 1.15, 1, 0.8, 0.25][time.getUTCDay()] ?? 1;
  return byWeekday * (time.getUTCHours() >= 8 && time.getUTCHours() < 19 ? 1 : 0.03);
}

function measure(operation: string, random: Random): Pick<Work, 'usage' | 'dimensions'> {
  switch (operation) {
    case 'chat.complete':
    case 'model.chat':
    case 'email.generate':
      return {
        // In hundreds, which keeps the credits to two places.
        usage: {
          input_tokens: random.between(3, 40) * 100,
          output_tokens: random.between(1, 9) * 100,
        },
        dimensions: { model: random.next() < 0.7 ? 'chat-small' : 'chat-large' },
      };
    case 'speech.generate':
      return { usage: { seconds: random.between(4, 24) } };
    case 'avatar.generate':
      return { dimensions: { model: random.next() < 0.65 ? 'flux' : 'imagen3' } };
    default:
      return {};
  }
}

/** A seeded pseudo-random generator. */
export class Random {
  private draws = 0;

  constructor(private readonly seed: string) {}

  /** From 0, and below 1. */
  next(): number {
    return hash('sha256', `${this.seed} ${this.draws++}`, 'buffer').readUInt32BE() / 2 ** 32;
  }

  /** A whole number, with both ends included. */
  between(min: number, max: number): number {
    return min + Math.floor(this.next() * (max - min + 1));
  }
}
