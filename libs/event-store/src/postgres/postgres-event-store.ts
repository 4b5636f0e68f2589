import type { Database } from '@meterbook/runtime';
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
import { claimDatabase } from '../ownership';
import { callFunction, storedLabel } from '../statements';
import { appendBatch } from './append';
import type { RecentCommits } from './recent-commits';

// Every position that a number holds exactly has at most this many digits.
const CURSOR_DIGITS = 16;
const CURSOR = new RegExp(`^(\\d{${CURSOR_DIGITS}})?$`);

interface EventRow {
  place: string;
  stream: string;
  version: string;
  body: string;
  hash: string;
}

/** The default store. Each call is at most one call of a function in the schema `event_store`. */
export class PostgresEventStore extends EventStore {
  constructor(
    private readonly database: Database,
    private readonly recent?: RecentCommits,
  ) {
    super();
  }

  async claim(): Promise<void> {
    await claimDatabase(this.database, { store: 'PostgreSQL', id: null });
  }

  async ping(): Promise<void> {
    await this.head();
  }

  async append(appends: readonly Append[]): Promise<AppendOutcome[]> {
    checkAppends(appends);
    return appends.length === 0 ? [] : appendBatch(this.database, appends, this.recent);
  }

  async readForward(positions: readonly StreamPosition[], limit: number): Promise<StoredEvent[][]> {
    if (positions.length === 0) return [];
    const rows = await callFunction<EventRow>(this.database, 'read_forward', {
      streams: positions.map(({ stream }) => stream),
      after_versions: positions.map(({ afterVersion }) => afterVersion),
      most: limit,
    });
    const pages = positions.map((): StoredEvent[] => []);
    for (const row of rows) pages[Number(row.place) - 1]?.push(toEvent(row));
    return pages;
  }

  async readBackward(listing: StreamListing): Promise<StoredEvent[]> {
    const { stream, topic, beforeVersion = Number.MAX_SAFE_INTEGER, limit } = listing;
    const rows = await callFunction<EventRow>(this.database, 'read_backward', {
      of_stream: stream,
      on_topic: storedLabel(topic),
      before_version: beforeVersion,
      most: limit,
    });
    return rows.map(toEvent);
  }

  async find(lookups: readonly Lookup[]): Promise<(StoredEvent | undefined)[]> {
    if (lookups.length === 0) return [];
    const rows = await callFunction<EventRow>(this.database, 'find', {
      streams: lookups.map(({ stream }) => stream),
      versions: lookups.map((lookup) => ('version' in lookup ? lookup.version : null)),
      labels: lookups.map((lookup) => ('label' in lookup ? lookup.label : null)),
      names: lookups.map((lookup) => ('label' in lookup ? storedLabel(lookup.value) : null)),
    });
    const found = lookups.map((): StoredEvent | undefined => undefined);
    for (const row of rows) found[Number(row.place) - 1] = toEvent(row);
    return found;
  }

  async mayHaveKeys(prefixes: readonly KeyPrefix[]): Promise<boolean[]> {
    if (prefixes.length === 0) return [];
    const rows = await callFunction<{ place: string }>(this.database, 'find_key_prefixes', {
      streams: prefixes.map(({ stream }) => stream),
      prefixes: prefixes.map(({ prefix }) => prefix),
    });
    const found = prefixes.map(() => false);
    for (const { place } of rows) found[Number(place) - 1] = true;
    return found;
  }

  async readLog(after: Cursor, limit: number): Promise<LogPage> {
    const start = toPosition(after);
    const recent = this.recent?.takeAfter(start, limit) ?? [];
    if (recent.length === 0) return this.readStoredLog(start, limit);

    const events = recent.map(({ stream, version, body, hash }, index) => {
      return { stream, version, body, hash, cursor: toCursor(start + index + 1) };
    });
    return { events, cursor: toCursor(start + events.length) };
  }

  private async readStoredLog(start: number, limit: number): Promise<LogPage> {
    const rows = await callFunction<EventRow>(this.database, 'read_log', {
      after_position: start,
      most: limit,
    });
    const end = Number(rows.pop()?.place);
    return {
      events: rows.map(({ place, stream, version, body, hash }) => ({
        stream,
        version: Number(version),
        body,
        hash,
        cursor: toCursor(Number(place)),
      })),
      cursor: toCursor(Math.max(start, end)),
    };
  }

  async countAfter(after: Cursor): Promise<number> {
    const start = toPosition(after);
    return Math.max(0, (await this.lastPosition()) - start);
  }

  async head(): Promise<Cursor> {
    return toCursor(await this.lastPosition());
  }

  async listStreams(after: string, limit: number): Promise<string[]> {
    const rows = await callFunction<{ stream: string }>(this.database, 'list_streams', {
      after_stream: after,
      most: limit,
    });
    return rows.map(({ stream }) => stream);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private async lastPosition(): Promise<number> {
    const [row] = await callFunction<{ place: string }>(this.database, 'last_position');
    return Number(row?.place);
  }
}

function toEvent({ stream, version, body, hash }: EventRow): StoredEvent {
  return { stream, version: Number(version), body, hash };
}

function toCursor(position: number): Cursor {
  return position === 0 ? '' : String(position).padStart(CURSOR_DIGITS, '0');
}

function toPosition(cursor: Cursor): number {
  if (!CURSOR.test(cursor))
    throw new Error(`${JSON.stringify(cursor)} is not a cursor of this log`);
  return Number(cursor);
}
