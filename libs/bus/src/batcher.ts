import { Unavailable } from '@meterbook/runtime';

interface BatcherOptions<Item, Result> {
  /** Handles a batch, and returns one result for each item, in order. */
  send: (items: Item[]) => Promise<readonly Result[]>;
  /** How many items may be waiting or in flight. Past that, a new one fails at once. */
  capacity: number;
  /** How many items one counts as, if it is a list. */
  weigh?: (item: Item) => number;
  /** How many batches may be in flight. Items that arrive meanwhile form the next one. */
  concurrency?: number;
  /** Splits the waiting items into batches that each fit one call of `send`. */
  cut?: <Entry extends { item: Item }>(entries: Entry[]) => Entry[][];
}

interface Waiting<Item, Result> {
  item: Item;
  resolve: (result: Result) => void;
  reject: (error: unknown) => void;
}

/**
 * Batches the items submitted in one iteration of the event loop. There is no timer, so a single
 * item is sent at once.
 */
export class Batcher<Item, Result> {
  private waiting: Waiting<Item, Result>[] = [];
  private unsettled = 0;
  private batchesInFlight = 0;
  private isScheduled = false;

  constructor(private readonly options: BatcherOptions<Item, Result>) {}

  submit(item: Item): Promise<Result> {
    if (this.unsettled >= this.options.capacity) {
      return Promise.reject(new Unavailable('Too much work is waiting'));
    }
    this.unsettled += this.weigh(item);
    return new Promise((resolve, reject) => {
      this.waiting.push({ item, resolve, reject });
      this.schedule();
    });
  }

  private weigh(item: Item): number {
    return this.options.weigh?.(item) ?? 1;
  }

  private schedule(): void {
    const { concurrency = Infinity } = this.options;
    if (this.isScheduled || this.waiting.length === 0) return;
    if (this.batchesInFlight >= concurrency) return;

    this.isScheduled = true;
    setImmediate(() => {
      const gathered = this.waiting;
      this.waiting = [];
      this.isScheduled = false;
      for (const batch of this.options.cut?.(gathered) ?? [gathered]) void this.send(batch);
    });
  }

  private async send(batch: Waiting<Item, Result>[]): Promise<void> {
    this.batchesInFlight++;
    try {
      const results = await this.options.send(batch.map(({ item }) => item));
      batch.forEach(({ resolve }, index) => resolve(results[index] as Result));
    } catch (error) {
      for (const { reject } of batch) reject(error);
    } finally {
      this.batchesInFlight--;
      for (const { item } of batch) this.unsettled -= this.weigh(item);
      this.schedule();
    }
  }
}
