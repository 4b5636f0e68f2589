import { MeterbookError, ServiceUnavailableError, unavailable } from '../errors';
import { byteLength } from './encoding';
import { afterUnknownOutcome, isTransient, retryDelayMs, sleep } from './retries';

export interface BatchQueueOptions<Result> {
  maxBatchSize: number;
  maxBatchBytes: number;
  /** The most items that may be pending at once. */
  capacity: number;
  retryForMs: number;
  /** Makes one attempt at a JSON list, and returns each item's outcome in order. */
  send(list: string, length: number): Promise<(Result | MeterbookError)[]>;
}

interface Item<Result> {
  json: string;
  bytes: number;
  deadline: number;
  failures: number;
  mayHaveTakenEffect?: boolean;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

const MAX_IN_FLIGHT = 4;

/** Runs after this turn of the event loop. A browser lacks `setImmediate`, and uses a microtask. */
function afterThisTurn(run: () => void): void {
  const { setImmediate } = globalThis as { setImmediate?: (run: () => void) => unknown };
  (setImmediate ?? queueMicrotask)(run);
}

/**
 * Sends what is added in one turn of the event loop as one list, with no timer. While all its
 * requests are in flight, the next list grows. Items must be safe to send twice.
 */
export class BatchQueue<Result> {
  private waiting: Item<Result>[] = [];
  private pending = 0;
  private inFlight = 0;
  private isScheduled = false;

  constructor(private readonly options: BatchQueueOptions<Result>) {}

  add(json: string): Promise<Result> {
    const { capacity, maxBatchBytes, retryForMs } = this.options;
    return new Promise((resolve, reject) => {
      // One more byte for the comma or bracket that follows it.
      const bytes = byteLength(json) + 1;
      if (bytes >= maxBatchBytes) {
        const message = `This is ${bytes - 1} bytes as JSON, and the limit is ${maxBatchBytes}`;
        throw new MeterbookError({ code: 'PAYLOAD_TOO_LARGE', message });
      }
      if (this.pending >= capacity) {
        const message = `${capacity} earlier calls are still waiting for Meterbook`;
        throw new MeterbookError({ code: 'BUFFER_FULL', message });
      }
      const deadline = performance.now() + retryForMs;
      this.pending++;
      this.waiting.push({ json, bytes, deadline, failures: 0, resolve, reject });
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    afterThisTurn(() => {
      this.isScheduled = false;
      while (this.waiting.length > 0 && this.inFlight < MAX_IN_FLIGHT) {
        this.inFlight++;
        void this.send(this.takeBatch()).finally(() => {
          this.inFlight--;
          this.schedule();
        });
      }
    });
  }

  private takeBatch(): Item<Result>[] {
    let length = 0;
    let bytes = '['.length;
    for (const item of this.waiting) {
      bytes += item.bytes;
      if (length === this.options.maxBatchSize || bytes > this.options.maxBatchBytes) break;
      length++;
    }
    return this.waiting.splice(0, length);
  }

  private async send(batch: Item<Result>[]): Promise<void> {
    try {
      const list = `[${batch.map((item) => item.json).join()}]`;
      const outcomes = await this.options.send(list, batch.length);
      if (outcomes.length !== batch.length) throw unavailable('The answer leaves items out');
      batch.forEach((item, index) => this.settle(item, outcomes[index] as Result | MeterbookError));
    } catch (error) {
      await this.recover(batch, error);
    }
  }

  private settle(item: Item<Result>, outcome: Result | MeterbookError): void {
    if (isTransient(outcome)) {
      // Only this item failed, so its backoff must not keep the batch's place in flight.
      void this.retry([item], outcome, retryDelayMs(outcome, item.failures + 1));
    } else if (outcome instanceof MeterbookError) {
      this.fail([item], outcome);
    } else {
      this.pending--;
      item.resolve(outcome);
    }
  }

  private async recover(batch: Item<Result>[], error: unknown): Promise<void> {
    if (isTransient(error)) {
      const delayMs = retryDelayMs(error, Math.max(...batch.map((item) => item.failures)) + 1);
      // Queued items would meet the same outage, so those past their deadline fail without a try.
      this.waiting = this.dropOverdue(this.waiting, error, performance.now());
      // The batch keeps its place in flight meanwhile, which slows the whole queue down.
      await this.retry(batch, error, delayMs);
    } else if (batch.length > 1 && isBodyRejected(error)) {
      // One bad item makes the server reject the whole list. Bisecting finds it, so only it fails.
      const half = Math.ceil(batch.length / 2);
      await this.send(batch.slice(0, half));
      await this.send(batch.slice(half));
    } else {
      this.fail(batch, error);
    }
  }

  private async retry(items: Item<Result>[], error: unknown, delayMs: number): Promise<void> {
    const inTime = this.dropOverdue(items, error, performance.now() + delayMs);
    if (inTime.length === 0) return;
    await sleep(delayMs);
    for (const item of inTime) {
      item.failures++;
      item.mayHaveTakenEffect ||= error instanceof ServiceUnavailableError;
    }
    this.waiting.unshift(...inTime);
    this.schedule();
  }

  private dropOverdue(items: Item<Result>[], error: unknown, time: number): Item<Result>[] {
    this.fail(
      items.filter((item) => item.deadline < time),
      error,
    );
    return items.filter((item) => item.deadline >= time);
  }

  private fail(items: Item<Result>[], error: unknown): void {
    this.pending -= items.length;
    for (const item of items) {
      item.reject(item.mayHaveTakenEffect ? afterUnknownOutcome(error) : error);
    }
  }
}

function isBodyRejected(error: unknown): boolean {
  return error instanceof MeterbookError && (error.status === 400 || error.status === 413);
}
