import type { CatalogHistory } from '@meterbook/catalog';
import type { CatalogCache } from '@meterbook/clients';
import type { LedgerResult } from '@meterbook/contracts';
import {
  decide,
  type Decision,
  exists,
  isRefused,
  isUsage,
  missingLookups,
  Records,
  type Time,
} from '@meterbook/credits';
import type { Append, EventStore, NewEvent } from '@meterbook/event-store';
import { type Clock, isOutage, type Logger, messageOf, Unavailable } from '@meterbook/runtime';
import type { PaymentHistories } from '../accounts/payment-histories';
import { lookUp, type PendingLookup, serialise, type StreamState } from '../accounts/stream';
import type { Job } from './job';

// Half of what KurrentDB takes in one append. The account's other jobs wait for the next batch.
const MAX_BYTES = 512 * 1024;
// A correction is prepared outside the batch. If that was lost, it fails rather than hold others up.
const MAX_HISTORY_READS = 5;
// Deciding blocks the process, and a job on a long idle account makes an event for each period
// that has passed. Once a batch has this many, its other accounts wait for the next.
const MAX_BATCH_EVENTS = 4_000;

/** One account's share of a batch: its jobs, and what has been decided but not yet committed. */
export class AccountBatch {
  readonly id: string;
  state: StreamState;
  /** Each event's version, and the trace of the command that caused it. */
  readonly traces: [version: number, traceparent: string][] = [];
  readonly records = new Records();
  private readonly events: NewEvent[] = [];
  private readonly results: LedgerResult[] = [];
  private bytes = 0;

  constructor(
    private readonly committed: StreamState,
    readonly jobs: readonly Job[],
  ) {
    this.id = committed.account.id;
    this.state = committed;
  }

  /** The job to decide next, unless all are decided or the append has reached `MAX_BYTES`. */
  get nextJob(): Job | undefined {
    return this.bytes < MAX_BYTES ? this.jobs[this.results.length] : undefined;
  }

  get append(): Append {
    return {
      stream: this.id,
      expectedVersion: this.committed.account.version,
      events: this.events,
    };
  }

  /** The lookups that a job still needs. An account with no stored events needs none. */
  lookupsFor(job: Job): PendingLookup[] {
    const { id: stream, records } = this;
    const missing = missingLookups(job.request, records);
    if (exists(this.committed.account))
      return missing.map((lookup) => ({ stream, lookup, records }));

    for (const lookup of missing) records.set(lookup, undefined);
    return missing.length > 0 ? this.lookupsFor(job) : [];
  }

  decide({ request }: Job, now: Time, catalogs: CatalogHistory): Decision {
    return decide(this.state.account, request, { now, catalogs, past: this.records });
  }

  /** Records the decision for `nextJob`. Later jobs see its events. */
  accept({ request }: Job, { outcome, events, account }: Decision): void {
    let { hash } = this.state;
    for (const event of events) {
      const serialised = serialise(event, hash);
      this.events.push(serialised);
      this.records.add(event);
      this.bytes += serialised.body.length;
      hash = serialised.hash;
      if (request.traceparent) this.traces.push([event.version, request.traceparent]);
    }
    this.state = { account, hash };
    this.results.push(outcome);
  }

  fail(result: LedgerResult): void {
    this.results.push(result);
  }

  /** Gives the decided jobs their results, and returns the undecided ones. */
  finish(): Job[] {
    this.results.forEach((result, index) => this.jobs[index]?.finish(result));
    return this.jobs.slice(this.results.length);
  }
}

interface Dependencies {
  store: EventStore;
  payments: PaymentHistories;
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
    const corrected = batches.filter(({ jobs }) => jobs.some(isCorrection));
    if (corrected.length > 0) await this.loadPayments(corrected);
    await this.lookAhead(batches);
    let events = 0;
    for (const batch of batches) {
      if (events >= MAX_BATCH_EVENTS) return;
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
      events += batch.append.events.length;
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

  /** Decides the job, or returns a fetch for the caller to await before it tries again. */
  private decideOrFetch(batch: AccountBatch, job: Job): Promise<void> | undefined {
    const lookups = batch.lookupsFor(job);
    if (lookups.length > 0) return lookUp(this.dependencies.store, lookups);

    // If the lookups outlasted the deadline, the caller has given up and may have retried. Deciding
    // now could charge for a request whose retry was already refused.
    if (job.deadline <= Date.now()) throw new Unavailable('The ledger is behind');
    if (isCorrection(job) && !batch.records.payments) {
      throw new Unavailable(`The ledger has not read the history of ${batch.id}`);
    }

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
