import type { KurrentDBClient, RecordedEvent } from '@kurrent/kurrentdb-client';
import type { ConnectionString } from './connection-string';
import { isReply, withinDeadline } from './errors';

const MAX_RETIRED = 8;
const MAX_SERVER_CHECK_MS = 6_000;
const MAX_READER_CHECK_MS = 2_000;

/**
 * Chooses the client that reads. Its native reader never leaves a node that has failed, and never
 * reads again if it has once found none, so it may need replacing. But it cannot be closed, and it
 * reports a busy server with the same error. So it is replaced only if the server serves and it fails.
 */
export class Readers {
  current: KurrentDBClient;
  /** Newest first. Any of them may still be connected, and is then used again. */
  private retired: KurrentDBClient[] = [];
  private next?: KurrentDBClient;
  private recovery?: Promise<void>;

  constructor(
    private readonly connect: () => KurrentDBClient,
    private readonly settings: ConnectionString,
  ) {
    this.current = connect();
  }

  /**
   * Reads ask the leader, because a follower may lack an event that has been acknowledged. They
   * carry the credentials, because the reader would send those of the URL percent-encoded.
   */
  options<Options>(options: Options): Options {
    return { ...options, requiresLeader: true, credentials: this.settings.credentials };
  }

  /** It never rejects: while the server does not serve, nothing changes. */
  recover(): Promise<void> {
    return (this.recovery ??= this.choose()
      .catch(() => undefined)
      .finally(() => (this.recovery = undefined)));
  }

  async close(): Promise<void> {
    await this.next?.dispose();
  }

  private async choose(): Promise<void> {
    const next = (this.next ??= this.connect());
    await this.checkServer(next);

    const known = [this.current, ...this.retired];
    this.current = await Promise.any(known.map((each) => this.checkReader(each))).catch(() => next);
    this.retired = known.filter((each) => each !== this.current).slice(0, MAX_RETIRED);
    if (this.current === next) this.next = undefined;
  }

  /** A subscription does not use the native reader, and its connection can be closed. */
  private async checkServer(client: KurrentDBClient): Promise<void> {
    const subscription = client.subscribeToAll({ requiresLeader: true });
    const served = new Promise((resolve, reject) => {
      subscription.once('data', resolve).on('end', resolve).on('error', reject);
    });
    try {
      await withinDeadline(served, Math.min(this.settings.deadlineMs, MAX_SERVER_CHECK_MS));
    } finally {
      subscription.unsubscribe().catch(() => undefined);
    }
  }

  private async checkReader(client: KurrentDBClient): Promise<KurrentDBClient> {
    const read = collect(client.readAll(this.options({ maxCount: 1 })));
    try {
      await withinDeadline(read, Math.min(this.settings.deadlineMs, MAX_READER_CHECK_MS));
    } catch (error) {
      if (!isReply(error)) throw error;
    }
    return client;
  }
}

export async function collect(
  read: AsyncIterable<{ event?: RecordedEvent }>,
): Promise<RecordedEvent[]> {
  const events: RecordedEvent[] = [];
  for await (const { event } of read) if (event) events.push(event);
  return events;
}
