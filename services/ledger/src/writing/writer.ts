import type { LedgerCommand, LedgerResult } from '@meterbook/contracts';
import { gauge } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { Committer } from './committer';
import { FairQueue } from './fair-queue';
import type { Job } from './job';

const BATCH_SIZE = 1_000;
// A smaller second batch would cost more than its head start gains.
const MIN_JOBS_TO_OVERLAP = 16;
const MAX_COMMANDS_WAITING = 10_000;
const MAX_USAGE_WAITING = 40_000;

const waiting = gauge('meterbook_ledger_waiting', 'Jobs that wait for a batch', ['queue']);

/**
 * Cuts the waiting jobs into batches. What arrives during one forms the next, so load makes batches
 * larger. Under load two run at once, for different accounts: one is decided while the other commits.
 */
@Injectable()
export class Writer {
  private readonly commands = new FairQueue(MAX_COMMANDS_WAITING);
  private readonly usage = new FairQueue(MAX_USAGE_WAITING);
  private readonly busyAccounts = new Set<string>();
  private batchesRunning = 0;
  private isScheduled = false;

  constructor(private readonly committer: Committer) {}

  /** Resolves after the commit, and never rejects. */
  submit(request: LedgerCommand, deadline: number): Promise<LedgerResult> {
    return new Promise((finish) => {
      const job = { request, deadline, finish };
      if (this.queueOf(job).offer(job)) this.schedule();
      else finish({ outage: 'The ledger is overloaded' });
    });
  }

  /** The answers leave, and more commands come in, before the next batch is cut. */
  private schedule(): void {
    if (this.isScheduled || !this.mayStartBatch()) return;
    this.isScheduled = true;
    setImmediate(() => {
      this.isScheduled = false;
      const jobs = this.nextBatch();
      if (jobs.length > 0) void this.run(jobs);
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

    for (const [account, left] of await this.committer.commit(inTime(jobs))) {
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
    return request.command.type === 'recordUsage' ? this.usage : this.commands;
  }

  private reportWaiting(): void {
    waiting.set({ queue: 'commands' }, this.commands.size);
    waiting.set({ queue: 'usage' }, this.usage.size);
  }
}

/** Finishes the jobs that nobody waits for any more, and answers the others. */
function inTime(jobs: readonly Job[]): Job[] {
  const now = Date.now();
  for (const job of jobs) if (job.deadline <= now) job.finish({ outage: 'The ledger is behind' });
  return jobs.filter(({ deadline }) => deadline > now);
}
