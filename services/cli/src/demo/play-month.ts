import { Clock } from '@meterbook/runtime';
import type { DemoClient } from './demo-client';
import { requestsBehind } from './requests';
import { planSteps, type Step } from './steps';
import { HOUR_MS, type Job, planWork, toUsageEvent } from './work';

// A day is a whole number of these intervals, so no batch spans a renewal.
const BATCH_INTERVAL_MS = 6 * HOUR_MS;
const MAX_REQUESTS_PER_CALL = 1_000;

/** A clock that moves only when `time` is set. */
export class DemoClock extends Clock {
  constructor(public time: number) {
    super();
  }

  override now(): number {
    return this.time;
  }
}

/** Plays the month that ends `now`, and returns the number of usage events charged. */
export async function playMonth(
  client: DemoClient,
  clock: DemoClock,
  now: number,
): Promise<number> {
  const jobs = planWork(now);
  const steps = [...planSteps(now), ...batchesOf(jobs, now)];
  for (const { at, play } of steps.sort((first, second) => first.at - second.at)) {
    clock.time = at;
    await play(client);
  }

  clock.time = now;
  const requests = requestsBehind(jobs, now);
  while (requests.length > 0) {
    await client.meterbook.reports.recordRequests(requests.splice(0, MAX_REQUESTS_PER_CALL));
  }
  await client.settle();
  return jobs.length;
}

/** A commit for each job would be slow, so jobs are sent in batches, at the time of the last one. */
function batchesOf(jobs: Job[], now: number): Step[] {
  const batches = new Map<number, Job[]>();
  for (const job of jobs) {
    const slot = Math.floor((now - job.at) / BATCH_INTERVAL_MS);
    batches.set(slot, [...(batches.get(slot) ?? []), job]);
  }
  return [...batches.values()].map((batch) => ({
    at: Math.max(...batch.map(({ at }) => at)),
    play: async ({ meterbook }) => {
      const results = await meterbook.usage.charge(batch.map(toUsageEvent));
      const rejected = results.find(({ status }) => status === 'rejected');
      if (rejected) throw new Error(`Cannot charge ${rejected.id}: ${rejected.message ?? ''}`);
    },
  }));
}
