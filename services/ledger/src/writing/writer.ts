import type { LedgerCommand, LedgerResult } from '@meterbook/contracts';
import { isUsage } from '@meterbook/credits';
import { gauge } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { Committer } from './committer';
import { Job, JobList } from './job';

const BATCH_SIZE = 1_000;
// With fewer jobs waiting, a second batch's extra commit would cost more than the overlap saves.
const MIN_JOBS_TO_OVERLAP = 16;
const MAX_COMMANDS_WAITING = 10_000;
const MAX_USAGE_WAITING = 40_000;

const waiting = gauge('meterbook_ledger_waiting', 'Jobs that wait for a batch', ['queue']);

/**
 * Group commit: the waiting jobs form one batch, which costs one disk sync. Jobs that arrive
 * meanwhile form the next, so load makes batches larger. Under load two batches run at once, for
 * different accounts: one is decided while the other commits.
 */
@Injectable()
export class Writer {
  private readonly commands = new FairQueue(MAX_COMMANDS_WAITING);
  private readonly usage = new FairQueue(MAX_USAGE_WAITING);
  private readonly busyAccounts = new Set<string>();
  private readonly running = new Set<Promise<void>>();
  private batchesRunning = 0;
  private isScheduled = false;

  constructor(private readonly committer: Committer) {}

  /** Resolves after the last of the commits, with a result for each command. It never rejects. */
  submitAll(requests: readonly LedgerCommand[], deadline: number): Promise<LedgerResult[]> {
    return new Promise((resolve) => {
      const list = new JobList(requests.length, deadline, resolve);
      requests.forEach((request, place) => {
        const job = new Job(request, list, place);
        if (!this.queueOf(job).offer(job)) job.finish({ outage: 'The ledger is overloaded' });
      });
      this.schedule();
    });
  }

  /** Resolves when the batches that are running have ended. Any later one reads the clock later. */
  async finishRunning(): Promise<void> {
    await Promise.all(this.running);
  }

  /** Starts a batch after pending I/O, so that replies go out and new commands can join it. */
  private schedule(): void {
    if (this.isScheduled || !this.mayStartBatch()) return;
    this.isScheduled = true;
    setImmediate(() => {
      this.isScheduled = false;
      const jobs = this.nextBatch();
      if (jobs.length === 0) return;
      const batch = this.run(jobs).finally(() => this.running.delete(batch));
      this.running.add(batch);
    });
  }

  private mayStartBatch(): boolean {
    const waitingJobs = this.commands.size + this.usage.size;
    if (this.batchesRunning === 0) return waitingJobs > 0;
    return this.batchesRunning === 1 && waitingJobs >= MIN_JOBS_TO_OVERLAP;
  }

  private async run(jobs: Job[]): Promise<void> {
    this.batchesRunning++;
    for (const { request } of jobs) this.busyAccounts.add(request.account);
    this.schedule();

    for (const [account, left] of await this.committer.commit(dropExpired(jobs))) {
      for (const queue of [this.commands, this.usage]) {
        queue.putBack(
          account,
          left.filter((job) => this.queueOf(job) === queue),
        );
      }
    }
    for (const { request } of jobs) this.busyAccounts.delete(request.account);
    this.batchesRunning--;
    this.schedule();
  }

  /** While commands wait, usage fills at most half of a batch, and the other way round. */
  private nextBatch(): Job[] {
    const usageShare = Math.min(this.usage.size, BATCH_SIZE / 2);
    const commands = this.commands.take(BATCH_SIZE - usageShare, this.busyAccounts);
    const jobs = commands.concat(this.usage.take(BATCH_SIZE - commands.length, this.busyAccounts));
    this.reportWaiting();
    return jobs;
  }

  private queueOf({ request }: Job): FairQueue {
    return isUsage(request.command) ? this.usage : this.commands;
  }

  private reportWaiting(): void {
    waiting.set({ queue: 'commands' }, this.commands.size);
    waiting.set({ queue: 'usage' }, this.usage.size);
  }
}

/** Fails the jobs whose deadline has passed, and returns the others. */
function dropExpired(jobs: readonly Job[]): Job[] {
  const now = Date.now();
  for (const job of jobs) if (job.deadline <= now) job.finish({ outage: 'The ledger is behind' });
  return jobs.filter(({ deadline }) => deadline > now);
}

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
