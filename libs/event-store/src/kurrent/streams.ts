import type { RecordedEvent } from '@kurrent/kurrentdb-client';
import type { Append } from '../event-store';
import type { Connection } from './connection';
import { revisionOf, STREAM_PREFIX, toEventData, versionOf } from './records';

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
