import { setTimeout as sleep } from 'node:timers/promises';
import type {
  EventData,
  KurrentDBClient,
  ReadAllOptions,
  ReadStreamOptions,
  RecordedEvent,
} from '@kurrent/kurrentdb-client';
import pLimit from 'p-limit';
import { type ConnectionString, createClient, readConnectionString } from './connection-string';
import { explain, isReply, NoAnswer, typeOf, unavailable, withinDeadline } from './errors';
import { collect, Readers } from './readers';

// The client queues its writes from the sixteenth on. If the connection then breaks, it rejects
// the queued ones where nobody can catch them, which ends the process.
const MAX_CONCURRENT_APPENDS = 15;
const MAX_CONCURRENT_READS = 32;

const MAX_REDIRECTS = 3;
const REDIRECT_PAUSE_MS = 50;

/** Readers cannot be closed, so those of a start that failed wait here for the next attempt. */
const spareReaders = new Map<string, Readers>();

/** The official client, with a deadline on every call. It follows the leader of a cluster. */
export class Connection {
  private readonly appends = pLimit(MAX_CONCURRENT_APPENDS);
  private readonly reads = pLimit(MAX_CONCURRENT_READS);
  private readonly readers: Readers;
  /** It never reads, so replacing it leaves no connection behind. */
  private writer?: KurrentDBClient;
  private searchDeadlineMs: number;
  private failedReads = 0;
  private wasAdmitted = false;
  private isClosed = false;

  private constructor(
    private readonly connect: () => KurrentDBClient,
    private readonly settings: ConnectionString,
  ) {
    this.readers = spareReaders.get(settings.url) ?? new Readers(connect, settings);
    spareReaders.delete(settings.url);
    this.searchDeadlineMs = settings.deadlineMs;
  }

  static async open(url: string): Promise<Connection> {
    // The package holds a native module, which an instance on PostgreSQL has no reason to load.
    const { KurrentDBClient } = await import('@kurrent/kurrentdb-client');
    const settings = readConnectionString(url);
    return new Connection(() => createClient(KurrentDBClient, settings), settings);
  }

  /** Call it once the credentials have worked. */
  noteAdmitted(): void {
    this.wasAdmitted = true;
  }

  /** Returns whether the stream was in the expected state, and so took the events. */
  append(stream: string, streamState: bigint | 'no_stream', events: EventData[]): Promise<boolean> {
    const client = (this.writer ??= this.connect());
    const isInUse = (): boolean => !this.isClosed && client === this.writer;
    const append = async (): Promise<boolean> => {
      // If the client failed while this call was queued, the call fails at once instead of waiting
      // out its own deadline.
      if (!isInUse()) throw new Error('the connection has ended');
      // One message for each append, however large, so the limit above counts writes.
      const options = { streamState, batchAppendSize: Infinity, requiresLeader: true };
      try {
        return (await client.appendToStream(stream, events, options)).success;
      } finally {
        // An append that was still connecting when its client was disposed opens a call anyway.
        if (!isInUse()) void client.dispose();
      }
    };

    return this.appends(async () => {
      try {
        return await withinDeadline(atLeader(append), this.settings.deadlineMs);
      } catch (error) {
        if (typeOf(error) === 'wrong-expected-version') return false;
        // A client whose search for a node has failed once can stay broken for good.
        if (!isReply(error) && isInUse()) {
          this.writer = undefined;
          await client.dispose();
        }
        throw explain(error, stream, this.wasAdmitted);
      }
    });
  }

  readStream(stream: string, options: ReadStreamOptions): Promise<RecordedEvent[]> {
    return this.read(stream, async (client) => {
      try {
        return await collect(client.readStream(stream, this.readers.options(options)));
      } catch (error) {
        if (typeOf(error) === 'stream-not-found') return [];
        throw error;
      }
    });
  }

  readAll(options: ReadAllOptions, deadlineMs?: number): Promise<RecordedEvent[]> {
    const read = (client: KurrentDBClient): Promise<RecordedEvent[]> =>
      collect(client.readAll(this.readers.options(options)));
    return this.read('$all', read, deadlineMs);
  }

  /**
   * A filtered read, which a healthy server may need any time for. Each that runs out of time
   * doubles the deadline of the next, so one of them finishes.
   */
  async searchAll(options: ReadAllOptions): Promise<RecordedEvent[]> {
    const { searchDeadlineMs } = this;
    this.searchDeadlineMs = this.settings.deadlineMs;
    try {
      return await this.readAll(options, searchDeadlineMs);
    } catch (error) {
      if ((error as Error).cause instanceof NoAnswer) this.searchDeadlineMs = searchDeadlineMs * 2;
      throw error;
    }
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    await Promise.all([this.writer?.dispose(), this.readers.close()]);
    if (!this.wasAdmitted) spareReaders.set(this.settings.url, this.readers);
  }

  private read(
    stream: string,
    work: (client: KurrentDBClient) => Promise<RecordedEvent[]>,
    deadlineMs = this.settings.deadlineMs,
  ): Promise<RecordedEvent[]> {
    // A read that was queued when another failed does not wait out its own deadline.
    const { failedReads } = this;
    const isUsable = (): boolean => !this.isClosed && this.failedReads === failedReads;
    return this.reads(async () => {
      if (!isUsable()) throw unavailable('the connection has ended');
      try {
        return await withinDeadline(
          atLeader(() => work(this.readers.current)),
          deadlineMs,
        );
      } catch (error) {
        if (!isReply(error) && isUsable()) {
          this.failedReads++;
          const recovery = this.readers.recover();
          // A start that fails closes this connection, which would cut the recovery short.
          if (!this.wasAdmitted) await recovery;
        }
        throw explain(error, stream, this.wasAdmitted);
      }
    });
  }
}

/**
 * After `not-leader` the client has the leader's address, and needs a moment to change over. An
 * append is safe to repeat, because the server recognises its events' ids.
 */
async function atLeader<Result>(work: () => Promise<Result>): Promise<Result> {
  for (let redirects = 0; ; redirects++) {
    try {
      return await work();
    } catch (error) {
      if (typeOf(error) !== 'not-leader' || redirects === MAX_REDIRECTS) throw error;
      await sleep(REDIRECT_PAUSE_MS);
    }
  }
}
