import { hash } from 'node:crypto';

/** The previous hash of a stream's first event. */
export const NO_HASH = '';

/**
 * A place in the log of all streams. It is opaque, except that a later cursor sorts after an
 * earlier one as a string. The empty string is the beginning.
 */
export type Cursor = string;

/** The names under which an event can be found again within its stream. */
export interface Labels {
  /** An idempotency key. No two events of a stream share one. */
  key?: string;
  /** The member whose totals the event carries. */
  member?: string;
  /** What the event is about: a hold, a charge, a purchase, or a list such as `grants`. */
  topic?: string;
}

export interface NewEvent {
  type: string;
  /** JSON text, stored and returned byte for byte. */
  body: string;
  /** From `chainHash`. */
  hash: string;
  labels: Labels;
}

export interface StoredEvent {
  stream: string;
  /** Counts from 1 within the stream, without gaps. */
  version: number;
  body: string;
  hash: string;
}

export interface LoggedEvent extends StoredEvent {
  /** The cursor just after this event. */
  cursor: Cursor;
}

export interface Append {
  stream: string;
  /** The stream's last version, or 0 for a stream that must not exist yet. */
  expectedVersion: number;
  /** With no events, the append only checks the version. */
  events: readonly NewEvent[];
}

export type AppendOutcome = 'appended' | 'conflict';

export type Lookup =
  { stream: string; version: number } | { stream: string; label: keyof Labels; value: string };

export interface KeyPrefix {
  stream: string;
  prefix: string;
}

export interface StreamPosition {
  stream: string;
  afterVersion: number;
}

export interface StreamListing {
  stream: string;
  topic?: string;
  beforeVersion?: number;
  limit: number;
}

export interface LogPage {
  events: LoggedEvent[];
  /** Where the next page starts. It equals the cursor that was given only at the log's end. */
  cursor: Cursor;
}

/** The record of all credit events: one stream for each account, and one log across them. */
export abstract class EventStore {
  /** Binds a new database to this store, and throws if the database belongs to another. */
  abstract claim(): Promise<void>;

  /** Throws unless the store can be read. Its cost does not depend on what the store holds. */
  abstract ping(): Promise<void>;

  /**
   * Appends to several streams, each at most once, and resolves when the events are on disk.
   * Concurrency is optimistic: a stream that is not at its expected version is a `conflict`, and so
   * is one that already has one of the new events' keys. Each stream's events are stored whole or not
   * at all. If it throws, the outcomes are unknown.
   */
  abstract append(appends: readonly Append[]): Promise<AppendOutcome[]>;

  /** For each position, the next events of its stream, oldest first and at most `limit`. */
  abstract readForward(
    positions: readonly StreamPosition[],
    limit: number,
  ): Promise<StoredEvent[][]>;

  /** A stream's events, or those on one topic, newest first. */
  abstract readBackward(listing: StreamListing): Promise<StoredEvent[]>;

  /** For each lookup, the event of that version, or the latest one with that label. */
  abstract find(lookups: readonly Lookup[]): Promise<(StoredEvent | undefined)[]>;

  /**
   * For each prefix, false if the stream is known to have no key that starts with it. A key over
   * 512 characters, or with a NUL, is not seen.
   */
  abstract mayHaveKeys(prefixes: readonly KeyPrefix[]): Promise<boolean[]>;

  /** Up to `limit` events after a cursor, in the order of their commits. It never skips one. */
  abstract readLog(after: Cursor, limit: number): Promise<LogPage>;

  /** How many events follow a cursor. A store that has to read them may stop at `atMost`. */
  abstract countAfter(after: Cursor, atMost: number): Promise<number>;

  /** The cursor after the last event. */
  abstract head(): Promise<Cursor>;

  /** The names of the streams that sort after `after`, in order. */
  abstract listStreams(after: string, limit: number): Promise<string[]>;

  /** Closes what the store opened itself. */
  abstract close(): Promise<void>;
}

/** Throws before anything is written if a batch names a stream twice. */
export function checkAppends(appends: readonly Append[]): void {
  const streams = new Set<string>();
  for (const { stream } of appends) {
    if (streams.has(stream)) throw new Error(`A batch appends to the stream ${stream} twice`);
    streams.add(stream);
  }
}

/** The SHA-256, in hexadecimal, of the predecessor's hash (as that same text) and the body. */
export function chainHash(previousHash: string, body: string): string {
  return hash('sha256', previousHash + body, 'hex');
}
