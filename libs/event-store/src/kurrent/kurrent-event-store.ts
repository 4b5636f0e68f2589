import { randomUUID } from 'node:crypto';
import type { Database, Logger } from '@meterbook/runtime';
import {
  type Append,
  type AppendOutcome,
  checkAppends,
  type Cursor,
  EventStore,
  type KeyPrefix,
  type LogPage,
  type Lookup,
  type StoredEvent,
  type StreamListing,
  type StreamPosition,
} from '../event-store';
import { anotherKurrent, claimDatabase, readOwner } from '../ownership';
import type { Connection } from './connection';
import { LabelIndex, type LabelQuery } from './label-index';
import { Log } from './log';
import { StreamList } from './stream-list';
import { Streams, toStoredEvent } from './streams';

// Outside the accounts' prefix. The id of its one event is the identity of this KurrentDB.
const IDENTITY_STREAM = 'meterbook_identity';

/** Keeps the events in KurrentDB, and in PostgreSQL only indexes that can be rebuilt from them. */
export class KurrentEventStore extends EventStore {
  private readonly streams: Streams;
  private readonly log: Log;
  private readonly index: LabelIndex;
  private readonly streamList: StreamList;

  constructor(
    private readonly connection: Connection,
    private readonly database: Database,
    private readonly logger: Logger,
  ) {
    super();
    this.streams = new Streams(connection);
    this.log = new Log(connection);
    this.index = new LabelIndex(database, this.streams);
    this.streamList = new StreamList(database, this.log);
  }

  async claim(): Promise<void> {
    await claimKurrent(this.connection, this.database);
    await this.log.end();
    this.connection.noteAdmitted();
  }

  async ping(): Promise<void> {
    await Promise.all([readIdentity(this.connection), this.log.end()]);
  }

  async append(appends: readonly Append[]): Promise<AppendOutcome[]> {
    checkAppends(appends);
    const repeating = await this.streamsRepeatingAKey(appends);
    const accepted = await Promise.all(
      appends.map(async (append) => !repeating.has(append.stream) && this.streams.append(append)),
    );
    try {
      await this.index.add(appends.filter((_, place) => accepted[place]));
    } catch (error) {
      // The events are stored, and the next lookup reads whatever the index lacks.
      this.logger.warn('Cannot index appended events; the index will catch up', { error });
    }
    return accepted.map((isAccepted) => (isAccepted ? 'appended' : 'conflict'));
  }

  readForward(positions: readonly StreamPosition[], limit: number): Promise<StoredEvent[][]> {
    return Promise.all(
      positions.map(async ({ stream, afterVersion }) =>
        (await this.streams.readForward(stream, afterVersion, limit)).map(toStoredEvent),
      ),
    );
  }

  async readBackward(listing: StreamListing): Promise<StoredEvent[]> {
    const { stream, topic, beforeVersion, limit } = listing;
    if (topic === undefined) {
      return (await this.streams.readBackward(stream, beforeVersion, limit)).map(toStoredEvent);
    }
    await this.index.catchUp([{ stream }]);
    const query: LabelQuery = { stream, label: 'topic', value: topic };
    const [versions = []] = await this.index.find([query], limit, beforeVersion);
    const events = await Promise.all(versions.map((version) => this.readOne(stream, version)));
    return events.filter((event) => event !== undefined);
  }

  async find(lookups: readonly Lookup[]): Promise<(StoredEvent | undefined)[]> {
    const queries = lookups.filter((lookup) => 'label' in lookup);
    await this.index.catchUp(queries.map(({ stream }) => ({ stream })));
    const found = await this.index.find(queries);
    const versions = new Map(queries.map((query, place) => [query, found[place]?.[0]]));
    return Promise.all(
      lookups.map(async (lookup) => {
        const version = 'label' in lookup ? versions.get(lookup) : lookup.version;
        return version === undefined ? undefined : this.readOne(lookup.stream, version);
      }),
    );
  }

  /** The label index is not searched by prefix, so the caller looks each key up. */
  mayHaveKeys(prefixes: readonly KeyPrefix[]): Promise<boolean[]> {
    return Promise.resolve(prefixes.map(() => true));
  }

  readLog(after: Cursor, limit: number): Promise<LogPage> {
    return this.log.read(after, limit);
  }

  countAfter(after: Cursor, atMost: number): Promise<number> {
    return this.log.countAfter(after, atMost);
  }

  head(): Promise<Cursor> {
    return this.log.head();
  }

  listStreams(after: string, limit: number): Promise<string[]> {
    return this.streamList.list(after, limit);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private async readOne(stream: string, version: number): Promise<StoredEvent | undefined> {
    const record = await this.streams.readOne(stream, version);
    return record && toStoredEvent(record);
  }

  /**
   * Finds the appends that reuse an idempotency key, as a unique index would. The index need only
   * reach the expected version: if the stream has gone past that, KurrentDB refuses the append
   * itself.
   */
  private async streamsRepeatingAKey(appends: readonly Append[]): Promise<Set<string>> {
    const writes = appends.filter(({ events }) => events.length > 0);
    await this.index.catchUp(
      writes.map(({ stream, expectedVersion }) => ({ stream, version: expectedVersion })),
    );
    const keys = writes.flatMap(keysOf);
    const found = await this.index.find(keys);
    const taken = keys.filter((_, place) => found[place]?.length);
    return new Set([...taken, ...writes.filter(holdsAKeyTwice)].map(({ stream }) => stream));
  }
}

function keysOf({ stream, events }: Append): LabelQuery[] {
  return events.flatMap(({ labels: { key } }) =>
    key === undefined ? [] : { stream, label: 'key', value: key },
  );
}

function holdsAKeyTwice(append: Append): boolean {
  const keys = keysOf(append).map(({ value }) => value);
  return new Set(keys).size < keys.length;
}

/**
 * Binds a new database to this KurrentDB. If the database belongs to another store, it throws and
 * writes nothing.
 */
async function claimKurrent(connection: Connection, database: Database): Promise<void> {
  const owner = await readOwner(database, 'KurrentDB');
  const id = (await readIdentity(connection)) ?? (owner ? undefined : await identify(connection));
  if (id === undefined) throw anotherKurrent();
  await claimDatabase(database, { store: 'KurrentDB', id });
}

async function readIdentity(connection: Connection): Promise<string | undefined> {
  const [record] = await connection.readStream(IDENTITY_STREAM, { maxCount: 1 });
  return record?.id;
}

/** If two processes try at once, one event is stored and both read that one. */
async function identify(connection: Connection): Promise<string | undefined> {
  await connection.append(IDENTITY_STREAM, 'no_stream', [
    {
      id: randomUUID(),
      type: 'StoreClaimed',
      contentType: 'application/json',
      data: {},
      metadata: undefined,
    },
  ]);
  return readIdentity(connection);
}
