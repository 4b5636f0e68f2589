import {
  type Account,
  type AccountEvent,
  evolve,
  initialState,
  labelsOf,
  type Lookup,
  type Records,
} from '@meterbook/credits';
import {
  chainHash,
  type EventStore,
  type NewEvent,
  NO_HASH,
  type StoredEvent,
} from '@meterbook/event-store';

export const EVENTS_PER_READ = 1_000;

/** An account, and the hash of its last event, to which the next one is chained. */
export interface StreamState {
  account: Account;
  hash: string;
  /** Sources of usage for which the stream is known to have no key with quotes. Only cached. */
  plainSources?: readonly string[];
}

export function emptyStream(id: string): StreamState {
  return { account: initialState(id), hash: NO_HASH };
}

/** An event is serialised here, once. The store, the hash and the relay all use these bytes. */
export function serialise(event: AccountEvent, previousHash: string): NewEvent {
  const body = JSON.stringify(event);
  return { type: event.type, body, hash: chainHash(previousHash, body), labels: labelsOf(event) };
}

export function deserialise({ body }: StoredEvent): AccountEvent {
  return JSON.parse(body) as AccountEvent;
}

/** Throws if an event is missing or altered, because the balance would be wrong. */
export function replay(state: StreamState, events: readonly StoredEvent[]): StreamState {
  return events.reduce(({ account, hash }, event) => {
    if (event.hash !== chainHash(hash, event.body)) {
      throw new Error(`The history of ${account.id} is damaged at version ${account.version + 1}`);
    }
    return { account: evolve(account, deserialise(event)), hash: event.hash };
  }, state);
}

/** A stream's events after a version, a page at a time. */
export async function* readStream(
  store: EventStore,
  stream: string,
  afterVersion = 0,
): AsyncGenerator<StoredEvent[]> {
  for (let version = afterVersion; ;) {
    const [events = []] = await store.readForward(
      [{ stream, afterVersion: version }],
      EVENTS_PER_READ,
    );
    yield events;
    const last = events.at(-1);
    if (!last || events.length < EVENTS_PER_READ) return;
    version = last.version;
  }
}

export interface PendingLookup {
  stream: string;
  lookup: Lookup;
  /** Receives the event that is found. */
  records: Records;
}

/** Runs lookups for any number of accounts in one round trip. */
export async function lookUp(store: EventStore, lookups: readonly PendingLookup[]): Promise<void> {
  if (lookups.length === 0) return;
  const found = await store.find(lookups.map(({ stream, lookup }) => ({ stream, ...lookup })));
  lookups.forEach(({ lookup, records }, index) => {
    const event = found[index];
    records.set(lookup, event && deserialise(event));
  });
}
