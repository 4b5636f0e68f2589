import { Health } from '@meterbook/bus';
import { CatalogCache } from '@meterbook/clients';
import type { LedgerResult } from '@meterbook/contracts';
import { type AppendOutcome, EventStore } from '@meterbook/event-store';
import {
  Clock,
  counter,
  histogram,
  inSpan,
  isOutage,
  Logger,
  messageOf,
  SECONDS,
} from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { Accounts } from '../accounts/accounts';
import { PaymentHistories } from '../accounts/payment-histories';
import { CommitNotices } from '../replicas/commit-notices';
import { AccountBatch } from './account-batch';
import { BatchHandler } from './batch';
import type { Job } from './job';

const batchSeconds = histogram('meterbook_ledger_batch_seconds', 'Time to commit a batch', SECONDS);
const batchJobs = histogram('meterbook_ledger_batch_jobs', 'Jobs in a batch', [1, 10, 100, 1_000]);
const appended = counter('meterbook_ledger_events_total', 'Credit events committed');
const conflicts = counter('meterbook_ledger_conflicts_total', 'Appends that met a newer version');

const REPORT_FAILURE_FOR_MS = 5_000;
const WITHIN_BATCH = { service: 'ledger' };

/** Jobs to run again, by account. */
type Leftovers = Map<string, readonly Job[]>;

/**
 * Loads a batch's accounts, decides its jobs, and appends all their events at once. A job gets its
 * result only after the commit.
 *
 * The append uses optimistic concurrency: it names the version that each account was decided at. If
 * another writer has moved an account on, its jobs are returned to be decided again.
 */
@Injectable()
export class Committer {
  private failure?: { problem: string; at: number };

  constructor(
    private readonly accounts: Accounts,
    private readonly payments: PaymentHistories,
    private readonly store: EventStore,
    private readonly catalogs: CatalogCache,
    private readonly notices: CommitNotices,
    private readonly clock: Clock,
    private readonly logger: Logger,
    health: Health,
  ) {
    // A store whose disk is full still replies to a ping.
    health.require('The last append', () => {
      const { problem, at = 0 } = this.failure ?? {};
      return Date.now() - at < REPORT_FAILURE_FOR_MS ? problem : undefined;
    });
  }

  /** Never rejects: every job is finished, or returned to be run again. */
  async commit(jobs: readonly Job[]): Promise<Leftovers> {
    const stopTimer = batchSeconds.startTimer();
    batchJobs.observe(jobs.length);
    const span = { service: 'ledger', causes: jobs.map(({ request }) => request.traceparent) };
    try {
      return await inSpan('ledger batch', span, async () =>
        this.write(await inSpan('ledger price and decide', WITHIN_BATCH, () => this.decide(jobs))),
      );
    } catch (error) {
      this.abandon(jobs, error);
      return new Map();
    } finally {
      stopTimer();
    }
  }

  private async decide(jobs: readonly Job[]): Promise<AccountBatch[]> {
    const jobsOf = byAccount(jobs);
    const [history, states] = await Promise.all([
      this.catalogs.current(),
      this.accounts.load([...jobsOf.keys()]),
    ]);
    const batches: AccountBatch[] = [];
    for (const [id, state] of states) {
      const own = jobsOf.get(id) ?? [];
      if (state instanceof Error) this.abandon(own, state, { fault: state.message });
      else batches.push(new AccountBatch(state, own));
    }
    const { store, payments, catalogs, clock } = this;
    await new BatchHandler({ store, payments, catalogs, clock }, history).decideAll(batches);
    return batches;
  }

  /**
   * An account with no new events is included too, so that its version is checked. Otherwise a
   * stale cache could refuse a customer who has just paid.
   */
  private async write(batches: readonly AccountBatch[]): Promise<Leftovers> {
    const traced = batches.filter(({ traces }) => traces.length > 0);
    this.notices.noteTraces(traced.map(({ id, traces }) => [id, traces]));
    const outcomes = await inSpan('ledger commit', WITHIN_BATCH, () => this.append(batches));
    const stored = batches.reduce(
      (sum, { eventCount }, index) => sum + (outcomes[index] === 'appended' ? eventCount : 0),
      0,
    );
    if (stored > 0) {
      appended.inc(stored);
      this.failure = undefined;
      this.notices.noteCommit();
    }

    const leftovers: Leftovers = new Map();
    batches.forEach((batch, index) => {
      const jobs = this.settle(batch, outcomes[index]);
      if (jobs.length > 0) leftovers.set(batch.id, jobs);
    });
    return leftovers;
  }

  /**
   * If the store rejects the whole batch, each account is retried alone, so that only the one at
   * fault fails.
   */
  private async append(batches: readonly AccountBatch[]): Promise<(AppendOutcome | undefined)[]> {
    try {
      return await this.store.append(batches.map(({ append }) => append));
    } catch (error) {
      if (isOutage(error)) {
        this.failure = { problem: messageOf(error), at: Date.now() };
        throw error;
      }
      if (batches.length > 1) {
        return (await Promise.all(batches.map((batch) => this.append([batch])))).flat();
      }
      this.abandon(batches[0]?.jobs ?? [], error);
      return [undefined];
    }
  }

  private settle(batch: AccountBatch, outcome: AppendOutcome | undefined): readonly Job[] {
    if (outcome === undefined) return [];
    if (outcome === 'conflict') {
      if (batch.hasAssumedKeys) {
        for (const job of batch.jobs) job.mayRepeat = true;
      } else {
        conflicts.inc();
        this.accounts.forget(batch.id);
      }
      return batch.jobs;
    }

    if (batch.eventCount > 0) this.accounts.remember(batch.state);
    for (const error of batch.faults)
      this.logger.error('Failed to decide', { account: batch.id, error });
    return batch.finish();
  }

  /**
   * Fails the jobs. Their events may have been stored despite the error, so the cached states are
   * dropped.
   */
  private abandon(jobs: readonly Job[], error: unknown, result?: LedgerResult): void {
    if (!isOutage(error)) this.logger.error('Failed to commit', { error });
    for (const job of jobs) {
      this.accounts.forget(job.request.account);
      job.finish(result ?? { outage: messageOf(error) });
    }
  }
}

function byAccount(jobs: readonly Job[]): Map<string, Job[]> {
  const groups = new Map<string, Job[]>();
  for (const job of jobs) {
    const group = groups.get(job.request.account);
    if (group) group.push(job);
    else groups.set(job.request.account, [job]);
  }
  return groups;
}
