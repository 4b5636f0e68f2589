import { randomUUID } from 'node:crypto';
import type { EventData, RecordedEvent } from '@kurrent/kurrentdb-client';
import type { Append, Labels, NewEvent, StoredEvent } from '../event-store';
import type { Connection } from './connection';

/** Puts the accounts in one category, apart from the server's streams and other programs'. */
export const STREAM_PREFIX = 'meterbook-';

/** The accounts' streams, by the port's names and versions. */
export class Streams {
  constructor(private readonly connection: Connection) {}

  /** Returns whether the stream was at the expected version. */
  async append({ stream, expectedVersion, events }: Append): Promise<boolean> {
    if (events.length === 0) {
      const [last] = await this.readBackward(stream, undefined, 1);
      return expectedVersion === (last ? versionOf(last) : 0);
    }
    const state = expectedVersion === 0 ? 'no_stream' : revisionOf(expectedVersion);
    return this.connection.append(STREAM_PREFIX + stream, state, events.map(toEventData));
  }

  async readOne(stream: string, version: number): Promise<RecordedEvent | undefined> {
    const [record] = await this.readForward(stream, version - 1, 1);
    return record && versionOf(record) === version ? record : undefined;
  }

  async readForward(stream: string, afterVersion: number, limit: number): Promise<RecordedEvent[]> {
    if (limit === 0) return [];
    return this.connection.readStream(STREAM_PREFIX + stream, {
      fromRevision: afterVersion > 0 ? revisionOf(afterVersion + 1) : 'start',
      maxCount: limit,
    });
  }

  async readBackward(
    stream: string,
    beforeVersion: number | undefined,
    limit: number,
  ): Promise<RecordedEvent[]> {
    if (limit === 0 || (beforeVersion !== undefined && beforeVersion <= 1)) return [];
    return this.connection.readStream(STREAM_PREFIX + stream, {
      direction: 'backwards',
      fromRevision: beforeVersion === undefined ? 'end' : revisionOf(beforeVersion - 1),
      maxCount: limit,
    });
  }
}

interface Metadata extends Labels {
  hash?: string;
}

function toEventData({ type, body, hash, labels }: NewEvent): EventData {
  // Ids are random because the server reports success for ids that it already has. If they were
  // derived from the events, two writers that made the same decision would both be told that their
  // append succeeded.
  const common = { id: randomUUID(), type, metadata: { hash, ...labels } };

  // The client parses and rewrites JSON, so a body that this would change is stored as bytes.
  const data = JSON.parse(body) as Record<string, unknown>;
  return JSON.stringify(data) === body
    ? { ...common, contentType: 'application/json', data }
    : { ...common, contentType: 'application/octet-stream', data: new TextEncoder().encode(body) };
}

export function toStoredEvent(record: RecordedEvent): StoredEvent {
  return {
    stream: record.streamId.slice(STREAM_PREFIX.length),
    version: versionOf(record),
    body: record.isJson ? JSON.stringify(record.data) : new TextDecoder().decode(record.data),
    hash: hashOf(record),
  };
}

/** Revisions count from 0, and versions from 1. */
export function versionOf(record: RecordedEvent): number {
  return Number(record.revision) + 1;
}

function revisionOf(version: number): bigint {
  return BigInt(version - 1);
}

/** An event that another program put in the stream has no hash, and so breaks the chain. */
export function hashOf(record: RecordedEvent): string {
  return metadataOf(record).hash ?? '';
}

export function labelsOf(record: RecordedEvent): Labels {
  const { key, member, topic } = metadataOf(record);
  return { key, member, topic };
}

function metadataOf(record: RecordedEvent): Metadata {
  return Object(record.metadata) as Metadata;
}
