import type { LedgerCommand, LedgerResult } from '@meterbook/contracts';

/** Commands that were submitted together. Their caller waits once, for all of them. */
export class JobList {
  private readonly results: LedgerResult[];

  constructor(
    private unfinished: number,
    /** The system time, in milliseconds, after which the caller has stopped waiting. */
    readonly deadline: number,
    private readonly resolve: (results: LedgerResult[]) => void,
  ) {
    this.results = new Array<LedgerResult>(unfinished);
    if (unfinished === 0) resolve([]);
  }

  /** Only a command's first result counts. */
  finish(place: number, result: LedgerResult): void {
    if (this.results[place]) return;
    this.results[place] = result;
    if (--this.unfinished === 0) this.resolve(this.results);
  }
}

/** A command that waits for its batch. */
export class Job {
  /** An append that assumed its key to be new has met a conflict, so the key is looked up. */
  mayRepeat = false;

  constructor(
    readonly request: LedgerCommand,
    private readonly list: JobList,
    private readonly place: number,
  ) {}

  get deadline(): number {
    return this.list.deadline;
  }

  finish(result: LedgerResult): void {
    this.list.finish(this.place, result);
  }
}
