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
import { isOutage, messageOf } from '@meterbook/runtime';
import { type PendingLookup, serialise, type StreamState } from '../accounts/stream';
import type { Job } from './job';

// Half of what KurrentDB takes in one append. The account's other jobs wait for the next batch.
const MAX_BYTES = 512 * 1024;

/** One account's share of a batch: its jobs, and what has been decided but not yet committed. */
export class AccountBatch {
  readonly id: string;
  state: StreamState;
  /** Each event's version, and the trace of the command that caused it. */
  readonly traces: [version: number, traceparent: string][] = [];
  /** A stale cache can make a rule throw, so these count only once the version has been checked. */
  readonly faults: unknown[] = [];
  readonly records = new Records();
  /** A conflict may then mean a repeated key, and not a stale cache. */
  hasAssumedKeys = false;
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

  get eventCount(): number {
    return this.events.length;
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
    const { plainSources } = this.state;
    const hasLaterJobs = this.results.length + 1 < this.jobs.length;
    let { hash } = this.state;
    for (const event of events) {
      const serialised = serialise(event, hash);
      this.events.push(serialised);
      if (hasLaterJobs) this.records.add(event);
      this.bytes += serialised.body.length;
      hash = serialised.hash;
      if (request.traceparent) this.traces.push([event.version, request.traceparent]);
    }
    this.state = { account, hash, plainSources };
    this.hasAssumedKeys ||= this.records.assumesNewKeys && request.key !== undefined;
    this.results.push(outcome);
  }

  /**
   * A job that fails stores no key, so the append could not tell that it is a repeat. Returns true
   * if its key was assumed to be new, and must now be looked up.
   */
  stopAssuming({ request }: Job): boolean {
    if (!this.records.assumesNewKeys || request.key === undefined) return false;
    this.records.assumesNewKeys = false;
    return true;
  }

  fail(error: unknown): void {
    if (!isOutage(error)) this.faults.push(error);
    this.results.push(isOutage(error) ? { outage: messageOf(error) } : { fault: messageOf(error) });
  }

  /** Gives the decided jobs their results, and returns the undecided ones. */
  finish(): Job[] {
    this.results.forEach((result, index) => this.jobs[index]?.finish(result));
    return this.jobs.slice(this.results.length);
  }
}
