import type { Acceptance, UsageEvent } from '../api/usage';
import type { SpendDetails, TimeInput, Work } from '../api/values';
import { MeterbookError, rootMessage, unavailable } from '../errors';
import { BatchQueue } from '../transport/batch-queue';
import { randomId, toJson } from '../transport/encoding';
import type { Transport } from '../transport/transport';

export interface PublisherOptions {
  /** Names the publishing service. An event is known by its source and its id. */
  source: string;
  /** The most events that may wait at once. Default: 10,000. */
  bufferSize?: number;
  /** How long an event is retried through an outage. Default: 2 minutes. */
  retryForMs?: number;
}

/** Work that is done. */
export interface UsageRecord extends Work, SpendDetails {
  account: string;
  /** Your own id for the work makes it safe to publish twice. Default: a random one. */
  id?: string;
  /** Default: now. */
  time?: TimeInput;
  /** A hold for the event to capture. */
  hold?: string;
}

/** An event that Meterbook may not have. Sending it again is safe. */
export class UndeliveredUsageError extends Error {
  override readonly name: string = 'UndeliveredUsageError';

  constructor(
    readonly event: UsageEvent,
    cause: unknown,
  ) {
    super(`Usage event ${event.id} was not delivered: ${rootMessage(cause)}`, { cause });
  }
}

/** One attempt to store a JSON list of events. It returns `null` for each that is stored. */
export type SendEvents = (list: string, length: number) => Promise<(MeterbookError | null)[]>;

export class UsagePublisher {
  private readonly source: string;
  private readonly queue: BatchQueue<null>;
  private readonly undelivered = new Set<Promise<unknown>>();
  private isClosed = false;

  constructor(send: SendEvents, options: PublisherOptions) {
    const { source, bufferSize = 10_000, retryForMs = 120_000 } = options;
    if (!source) throw new TypeError('source must name the publishing service');
    if (!(bufferSize >= 1)) throw new TypeError('bufferSize must be 1 or more');
    if (!(retryForMs >= 0)) throw new TypeError('retryForMs must be 0 or more');

    this.source = source;
    this.queue = new BatchQueue({
      maxBatchSize: 1000,
      maxBatchBytes: 512 * 1024,
      capacity: bufferSize,
      retryForMs,
      send,
    });
  }

  /** Resolves once the event is on Meterbook's disk. Otherwise the error hands the event back. */
  async publish(record: UsageRecord): Promise<void> {
    const event = this.toEvent(record);
    let delivery: Promise<unknown> | undefined;
    try {
      if (this.isClosed) throw new Error('The publisher is closed');
      delivery = this.queue.add(toJson(event));
      this.undelivered.add(delivery);
      await delivery;
    } catch (error) {
      throw new UndeliveredUsageError(event, error);
    } finally {
      if (delivery) this.undelivered.delete(delivery);
    }
  }

  /** Waits until every event published so far is stored or handed back. */
  async flush(): Promise<void> {
    await Promise.allSettled(this.undelivered);
  }

  /** Takes no more events, and flushes. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.flush();
  }

  private toEvent(record: UsageRecord): UsageEvent {
    const { id = randomId(), account, operation, time = new Date(), ...data } = record;
    return {
      specversion: '1.0',
      id,
      source: this.source,
      type: operation,
      subject: account,
      time: typeof time === 'string' ? time : time.toISOString(),
      data,
    };
  }
}

export function httpPublisher(transport: Transport, options: PublisherOptions): UsagePublisher {
  return new UsagePublisher(async (list, length) => {
    const { accepted, rejected = [] } = await transport.once<Partial<Acceptance>>({
      method: 'POST',
      path: '/v1/events',
      body: list,
    });
    if (accepted !== length - rejected.length) throw unavailable('The answer leaves events out');

    const outcomes = new Array<MeterbookError | null>(length).fill(null);
    for (const rejection of rejected) outcomes[rejection.index] = new MeterbookError(rejection);
    return outcomes;
  }, options);
}
