import type { Job } from './job';

/** A bounded queue that keeps each account's jobs in order, and serves the accounts round-robin. */
export class FairQueue {
  size = 0;
  private readonly lanes = new Map<string, Job[]>();

  constructor(private readonly capacity: number) {}

  /**
   * Returns false when full. One account may fill only half of the queue, so that it cannot shut
   * others out.
   */
  offer(job: Job): boolean {
    const lane = this.lanes.get(job.request.account);
    if (this.size >= this.capacity || (lane?.length ?? 0) >= this.capacity / 2) return false;
    if (lane) lane.push(job);
    else this.lanes.set(job.request.account, [job]);
    this.size++;
    return true;
  }

  /** Puts back jobs of one account that were taken, ahead of that account's later ones. */
  putBack(account: string, jobs: readonly Job[]): void {
    if (jobs.length === 0) return;
    this.lanes.set(account, [...jobs, ...(this.lanes.get(account) ?? [])]);
    this.size += jobs.length;
  }

  /** Takes up to `count` jobs. While other accounts wait, none gets more than half of them. */
  take(count: number, except?: ReadonlySet<string>): Job[] {
    const taken: Job[] = [];
    // Setting a lane again moves it to the end of the map, so it is next served after the others.
    for (const [account, lane] of this.lanes) {
      if (taken.length >= count) break;
      if (except?.has(account)) continue;
      taken.push(...lane.splice(0, Math.min(Math.ceil(count / 2), count - taken.length)));
      this.lanes.delete(account);
      if (lane.length > 0) this.lanes.set(account, lane);
    }
    this.size -= taken.length;
    return taken;
  }
}
