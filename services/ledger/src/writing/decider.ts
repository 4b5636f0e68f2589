import type { CatalogHistory } from '@meterbook/catalog';
import type { CatalogCache } from '@meterbook/clients';
import { type Decision, isRefused, type Time } from '@meterbook/credits';
import type { EventStore } from '@meterbook/event-store';
import { type Clock, isOutage, type Logger, messageOf, Unavailable } from '@meterbook/runtime';
import { lookUp } from '../accounts/look-up';
import type { AccountBatch } from './account-batch';
import type { Job } from './job';

interface Dependencies {
  store: EventStore;
  catalogs: CatalogCache;
  clock: Clock;
  logger: Logger;
}

/** Decides the jobs of one batch in order, fetching whatever the pure rules need to know. */
export class Decider {
  private now: Time;
  private confirmation?: Promise<void>;
  private isConfirmed = false;

  constructor(
    private readonly means: Dependencies,
    private history: CatalogHistory,
  ) {
    this.now = means.clock.nowAsText();
  }

  async decideAll(batches: readonly AccountBatch[]): Promise<void> {
    await this.lookAhead(batches);
    for (const batch of batches) {
      for (let job = batch.nextJob; job; job = batch.nextJob) {
        try {
          const missing = this.decideOrFetch(batch, job);
          if (missing) await missing;
        } catch (error) {
          if (!isOutage(error))
            this.means.logger.error('Failed to decide', { account: batch.id, error });
          batch.fail(isOutage(error) ? { outage: messageOf(error) } : { fault: messageOf(error) });
        }
      }
    }
  }

  /** Looks up the whole batch's keys and records at once: for charges, in one round trip. */
  private async lookAhead(batches: readonly AccountBatch[]): Promise<void> {
    for (;;) {
      const questions = batches.flatMap((batch) =>
        batch.jobs.flatMap((job) => batch.questionsFor(job)),
      );
      if (questions.length === 0) return;
      await lookUp(this.means.store, questions);
    }
  }

  /** Decides the job, or else starts to fetch something that it lacks, after which to try again. */
  private decideOrFetch(batch: AccountBatch, job: Job): Promise<void> | undefined {
    const questions = batch.questionsFor(job);
    if (questions.length > 0) return lookUp(this.means.store, questions);

    // The reads may have hung. By now a retry may have been refused, and the account topped up.
    if (job.deadline <= Date.now()) throw new Unavailable('The ledger is behind');

    const decision = batch.decide(job, this.now, this.history);
    if (!this.isConfirmed && mayBlameOldCatalog(job, decision)) {
      return (this.confirmation ??= this.confirmCatalog());
    }
    batch.accept(job, decision);
    return undefined;
  }

  private async confirmCatalog(): Promise<void> {
    this.history = await this.means.catalogs.confirmed();
    this.now = this.means.clock.nowAsText();
    this.isConfirmed = true;
  }
}

/** A new plan or operation can be used at once, and an outage of pricing makes no dead letter. */
function mayBlameOldCatalog({ request }: Job, { outcome }: Decision): boolean {
  if (!isRefused(outcome)) return false;
  const { code } = outcome.refusal;
  return code.startsWith('UNKNOWN_') || request.command.type === 'recordUsage';
}
