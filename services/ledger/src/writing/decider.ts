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

/**
 * The command handler for one batch. It fetches what the pure `decide` needs, and calls it for each
 * job in order.
 */
export class BatchHandler {
  private now: Time;
  private confirmation?: Promise<void>;
  private isConfirmed = false;

  constructor(
    private readonly dependencies: Dependencies,
    private history: CatalogHistory,
  ) {
    this.now = dependencies.clock.nowAsText();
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
            this.dependencies.logger.error('Failed to decide', { account: batch.id, error });
          batch.fail(isOutage(error) ? { outage: messageOf(error) } : { fault: messageOf(error) });
        }
      }
    }
  }

  /** Looks up the whole batch's keys and records at once: for charges, in one round trip. */
  private async lookAhead(batches: readonly AccountBatch[]): Promise<void> {
    for (;;) {
      const lookups = batches.flatMap((batch) =>
        batch.jobs.flatMap((job) => batch.lookupsFor(job)),
      );
      if (lookups.length === 0) return;
      await lookUp(this.dependencies.store, lookups);
    }
  }

  /**
   * Decides the job, or returns the promise of a fetch that it needs first. The caller then tries
   * again.
   */
  private decideOrFetch(batch: AccountBatch, job: Job): Promise<void> | undefined {
    const lookups = batch.lookupsFor(job);
    if (lookups.length > 0) return lookUp(this.dependencies.store, lookups);

    // If the lookups outlasted the deadline, the caller has given up and may have retried. Deciding
    // now could charge for a request whose retry was already refused.
    if (job.deadline <= Date.now()) throw new Unavailable('The ledger is behind');

    const decision = batch.decide(job, this.now, this.history);
    if (!this.isConfirmed && mayBeStaleCatalog(job, decision)) {
      return (this.confirmation ??= this.confirmCatalog());
    }
    batch.accept(job, decision);
    return undefined;
  }

  private async confirmCatalog(): Promise<void> {
    this.history = await this.dependencies.catalogs.confirmed();
    this.now = this.dependencies.clock.nowAsText();
    this.isConfirmed = true;
  }
}

/**
 * Whether a newer catalog version might change this refusal. If so, pricing is asked first, so that
 * a new plan or operation works at once. If pricing is unavailable, usage then stays queued and
 * does not become a dead letter.
 */
function mayBeStaleCatalog({ request }: Job, { outcome }: Decision): boolean {
  if (!isRefused(outcome)) return false;
  const { code } = outcome.refusal;
  return code.startsWith('UNKNOWN_') || request.command.type === 'recordUsage';
}
