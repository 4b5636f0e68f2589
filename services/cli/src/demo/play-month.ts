import { Clock } from '@meterbook/runtime';
import { type Episode, planEpisodes } from './episodes';
import { requestsBehind } from './requests';
import type { Stage } from './stage';
import { HOUR_MS, type Job, planWork, toUsageEvent } from './work';

// It divides a day, so no delivery carries work across a renewal.
const DELIVER_EVERY_MS = 6 * HOUR_MS;
const MAX_REQUESTS_PER_CALL = 1_000;

/** A clock that stands where it is put. */
export class DemoClock extends Clock {
  constructor(public time: number) {
    super();
  }

  override now(): number {
    return this.time;
  }
}

/** Lives through the month that ends `now`, and answers how many usage events it charged. */
export async function playMonth(stage: Stage, clock: DemoClock, now: number): Promise<number> {
  const jobs = planWork(now);
  const episodes = [...planEpisodes(now), ...deliveriesOf(jobs, now)];
  for (const { at, play } of episodes.sort((first, second) => first.at - second.at)) {
    clock.time = at;
    await play(stage);
  }

  clock.time = now;
  const requests = requestsBehind(jobs, now);
  while (requests.length > 0) {
    await stage.meterbook.reports.recordRequests(requests.splice(0, MAX_REQUESTS_PER_CALL));
  }
  await stage.settle();
  return jobs.length;
}

/** A few hours' work arrives together, with the last of it: a commit for each job would be slow. */
function deliveriesOf(jobs: Job[], now: number): Episode[] {
  const batches = new Map<number, Job[]>();
  for (const job of jobs) {
    const slot = Math.floor((now - job.at) / DELIVER_EVERY_MS);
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
