import type { CatalogHistory } from '@meterbook/catalog';
import type { LedgerResult } from '@meterbook/contracts';
import {
  decide,
  type Decision,
  exists,
  missingLookups,
  Records,
  type Time,
} from '@meterbook/credits';
import type { Append, NewEvent } from '@meterbook/event-store';
import type { PendingLookup } from '../accounts/look-up';
import { serialise, type StreamState } from '../accounts/stream';
import type { Job } from './job';

// Half of what KurrentDB takes in one append. The account's other jobs wait for the next batch.
const MAX_BYTES = 512 * 1024;

/** One account's share of a batch: its jobs, and what has been decided but not yet committed. */
export class AccountBatch {
  readonly id: string;
  state: StreamState;
  /** Each event's version, and the trace of the command that caused it. */
  readonly traces: [version: number, traceparent: string][] = [];
  private readonly records = new Records();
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

  /**
   * The lookups that a job still needs. An account with no stored events needs none from the store.
   */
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
