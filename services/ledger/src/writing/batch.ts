import type { CatalogHistory } from '@meterbook/catalog';
import type { CatalogCache } from '@meterbook/clients';
import { type Decision, isRefused, isUsage, type Time } from '@meterbook/credits';
import type { EventStore } from '@meterbook/event-store';
import { type Clock, Unavailable } from '@meterbook/runtime';
import type { PaymentHistories } from '../accounts/payment-histories';
import { lookUp } from '../accounts/stream';
import type { AccountBatch } from './account-batch';
import type { Job } from './job';
import { assumeNewKeys } from './new-keys';

// A correction is prepared outside the batch. If that was lost, it fails rather than hold others up.
const MAX_HISTORY_READS = 5;
// Deciding blocks the process, and a job on a long idle account makes an event for each period
// that has passed. Once a batch has this many, its other accounts wait for the next.
const MAX_BATCH_EVENTS = 4_000;

interface Dependencies {
  store: EventStore;
  payments: PaymentHistories;
  catalogs: CatalogCache;
  clock: Clock;
}

/**
 * The command handler for one batch. It fetches what the pure `decide` needs, and calls it for each
 * job in order.
 */
export class BatchHandler {
  private now: Time;
  private confirmation?: Promise<CatalogHistory>;
  private isConfirmed = false;

  constructor(
    private readonly dependencies: Dependencies,
    private history: CatalogHistory,
  ) {
    this.now = dependencies.clock.nowAsText();
  }

  async decideAll(batches: readonly AccountBatch[]): Promise<void> {
    const corrected = batches.filter(({ jobs }) => jobs.some(isCorrection));
    if (corrected.length > 0) await this.loadPayments(corrected);
    await assumeNewKeys(this.dependencies.store, batches);

    // An account that turns out to need a lookup waits for the next pass, so that they share one.
    let events = 0;
    for (let open = batches; open.length > 0;) {
      await this.lookAhead(open);
      const waiting: AccountBatch[] = [];
      for (const batch of open) {
        if (events >= MAX_BATCH_EVENTS) return;
        const before = batch.eventCount;
        for (let job = batch.nextJob; job; job = batch.nextJob) {
          const needs = this.tryToDecide(batch, job);
          if (needs === 'catalog') await this.confirmCatalog(batch);
          if (needs === 'lookups') break;
        }
        if (batch.nextJob) waiting.push(batch);
        events += batch.eventCount - before;
      }
      open = waiting;
    }
  }

  private async loadPayments(batches: readonly AccountBatch[]): Promise<void> {
    const ids = batches.map(({ id }) => id);
    const loaded = await this.dependencies.payments.load(ids, this.history, MAX_HISTORY_READS);
    for (const { id, records } of batches) records.payments = loaded.get(id);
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

  /** Gives the job its result, or returns what must be fetched first. */
  private tryToDecide(batch: AccountBatch, job: Job): 'lookups' | 'catalog' | undefined {
    try {
      if (batch.lookupsFor(job).length > 0) return 'lookups';
      // If the lookups outlasted the deadline, the caller has given up and may have retried. Deciding
      // now could charge for a request whose retry was already refused.
      if (job.deadline <= Date.now()) throw new Unavailable('The ledger is behind');
      if (isCorrection(job) && !batch.records.payments) {
        throw new Unavailable(`The ledger has not read the history of ${batch.id}`);
      }

      const decision = batch.decide(job, this.now, this.history);
      if (isRefused(decision.outcome) && batch.stopAssuming(job)) return 'lookups';
      if (!this.isConfirmed && mayBeStaleCatalog(job, decision)) return 'catalog';
      batch.accept(job, decision);
    } catch (error) {
      if (batch.stopAssuming(job)) return 'lookups';
      batch.fail(error);
    }
    return undefined;
  }

  /** If pricing is unavailable, only the job that needed it fails. */
  private async confirmCatalog(batch: AccountBatch): Promise<void> {
    try {
      this.history = await (this.confirmation ??= this.dependencies.catalogs.confirmed());
      this.now = this.dependencies.clock.nowAsText();
      this.isConfirmed = true;
    } catch (error) {
      batch.fail(error);
    }
  }
}

function isCorrection({ request }: Job): boolean {
  return request.command.type === 'correct';
}

/**
 * Whether a newer catalog version might change this refusal. If so, pricing is asked first, so that
 * a new plan or operation works at once. If pricing is unavailable, usage then stays queued and
 * does not become a dead letter.
 */
function mayBeStaleCatalog({ request }: Job, { outcome }: Decision): boolean {
  if (!isRefused(outcome)) return false;
  const { code } = outcome.refusal;
  return code.startsWith('UNKNOWN_') || isUsage(request.command);
}
