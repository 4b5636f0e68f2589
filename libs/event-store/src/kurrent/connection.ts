import type {
  EventData,
  KurrentDBClient,
  ReadAllOptions,
  ReadStreamOptions,
  RecordedEvent,
} from '@kurrent/kurrentdb-client';
import { messageOf, Unavailable } from '@meterbook/runtime';
import pLimit, { type LimitFunction } from 'p-limit';
import { createClient, deadlineMsOf } from './connection-string';

// The client queues its writes from the sixteenth on. If the connection then breaks, it rejects
// the queued ones where nobody can catch them, which ends the process.
const MAX_CONCURRENT_APPENDS = 15;
const MAX_CONCURRENT_READS = 32;

// These errors concern one stream, so the connection is kept.
const REFUSALS = new Map([
  ['stream-deleted', 'the stream was deleted'],
  ['maximum-append-size-exceeded', "the append is larger than the server's MaxAppendSize"],
]);

/** The official client, with a deadline on every call. It is replaced after every outage. */
export class Connection {
  private readonly appends = pLimit(MAX_CONCURRENT_APPENDS);
  private readonly reads = pLimit(MAX_CONCURRENT_READS);
  private client: KurrentDBClient;
  private isClosed = false;

  private constructor(
    private readonly connect: () => KurrentDBClient,
    private readonly deadlineMs: number,
  ) {
    this.client = connect();
  }

  static async open(url: string): Promise<Connection> {
    // The package holds a native module, which an instance on PostgreSQL has no reason to load.
    const { KurrentDBClient } = await import('@kurrent/kurrentdb-client');
    return new Connection(() => createClient(KurrentDBClient, url), deadlineMsOf(url));
  }

  /** Returns whether the stream was in the expected state, and so took the events. */
  append(stream: string, streamState: bigint | 'no_stream', events: EventData[]): Promise<boolean> {
    return this.call(this.appends, stream, async (client) => {
      try {
        // One message for each append, however large, so the limit above counts writes.
        const options = { streamState, batchAppendSize: Infinity };
        return (await client.appendToStream(stream, events, options)).success;
      } catch (error) {
        if (typeOf(error) === 'wrong-expected-version') return false;
        throw error;
      }
    });
  }

  /** Reads ask the leader, because a follower may lack an event that has been acknowledged. */
  readStream(stream: string, options: ReadStreamOptions): Promise<RecordedEvent[]> {
    return this.call(this.reads, stream, async (client) => {
      try {
        return await collect(client.readStream(stream, { ...options, requiresLeader: true }));
      } catch (error) {
        if (typeOf(error) === 'stream-not-found') return [];
        throw error;
      }
    });
  }

  readAll(options: ReadAllOptions): Promise<RecordedEvent[]> {
    return this.call(this.reads, '$all', (client) =>
      collect(client.readAll({ ...options, requiresLeader: true })),
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.client.dispose();
  }

  private call<Result>(
    limit: LimitFunction,
    stream: string,
    work: (client: KurrentDBClient) => Promise<Result>,
  ): Promise<Result> {
    const { client } = this;
    return limit(async () => {
      // If the client failed while this call was queued, the call fails at once instead of waiting
      // out its own deadline.
      if (!this.isInUse(client)) throw unavailable('the connection has ended');
      try {
        // An append that was still connecting when its client was disposed opens a call anyway, so
        // the client is disposed again.
        const working = work(client).finally(() => {
          if (!this.isInUse(client)) void client.dispose();
        });
        return await this.withinDeadline(working);
      } catch (error) {
        const refusal = REFUSALS.get(typeOf(error));
        if (refusal) throw new Error(`KurrentDB refuses ${stream}: ${refusal}`, { cause: error });
        // After `not-leader` the client is kept: it has learnt the leader's address, which a new
        // client would not know.
        if (typeOf(error) !== 'not-leader') await this.replace(client);
        throw unavailable(messageOf(error) || typeOf(error), error);
      }
    });
  }

  private isInUse(client: KurrentDBClient): boolean {
    return !this.isClosed && client === this.client;
  }

  /** A client whose search for a node has failed once can stay broken for good. */
  private async replace(failed: KurrentDBClient): Promise<void> {
    if (!this.isInUse(failed)) return;
    this.client = this.connect();
    await failed.dispose();
  }

  // The client has no deadline for reads, and relies on the server to enforce the one for appends.
  private async withinDeadline<Result>(work: Promise<Result>): Promise<Result> {
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<never>((_, reject) => {
      const late = (): void => reject(new Error(`no answer in ${this.deadlineMs} ms`));
      timer = setTimeout(late, this.deadlineMs);
    });
    return Promise.race([work, deadline]).finally(() => clearTimeout(timer));
  }
}

async function collect(read: AsyncIterable<{ event?: RecordedEvent }>): Promise<RecordedEvent[]> {
  const events: RecordedEvent[] = [];
  for await (const { event } of read) if (event) events.push(event);
  return events;
}

function typeOf(error: unknown): string {
  return (Object(error) as { type?: string }).type ?? '';
}

function unavailable(reason: string, cause?: unknown): Unavailable {
  return new Unavailable(`KurrentDB is unavailable: ${reason}`, { cause });
}
