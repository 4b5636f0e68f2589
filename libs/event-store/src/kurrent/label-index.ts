import type { Database } from '@meterbook/runtime';
import pLimit from 'p-limit';
import type { Labels } from '../event-store';
import { callFunction, inLockOrder, storedLabel } from '../statements';
import { hashOf, labelsOf, type Streams, versionOf } from './streams';

const LABELS = ['key', 'member', 'topic'] as const;
const PAGE_SIZE = 500;
const MAX_CONCURRENT_CATCH_UPS = 32;

export interface LabelQuery {
  stream: string;
  label: keyof Labels;
  value: string;
}

/** Events that follow each other in one stream. */
interface Run {
  stream: string;
  expectedVersion: number;
  events: readonly { hash: string; labels: Labels }[];
}

interface Coverage {
  stream: string;
  version: number;
  hash: string;
}

/**
 * Finds events by label, which KurrentDB cannot do. The index is written after each append and may
 * lag after a crash, so call `catchUp` before `find`.
 */
export class LabelIndex {
  private readonly catchUps = pLimit(MAX_CONCURRENT_CATCH_UPS);

  constructor(
    private readonly database: Database,
    private readonly streams: Streams,
  ) {}

  /** Indexes each stream to its end, unless the index is at the `version` that the caller needs. */
  async catchUp(needs: readonly { stream: string; version?: number }[]): Promise<void> {
    if (needs.length === 0) return;
    const versions = new Map(needs.map(({ stream, version }) => [stream, version]));
    const rows = await callFunction<Record<keyof Coverage, string>>(
      this.database,
      'kurrent_read_coverage',
      { streams: [...versions.keys()] },
    );
    const known = new Map(
      rows.map((row) => [row.stream, { ...row, version: Number(row.version) }]),
    );

    // The first failure cancels the queued reads, which would each wait for the same unavailable
    // server.
    const abort = new AbortController();
    const readers = [...versions.keys()]
      .map((stream) => known.get(stream) ?? nothingOf(stream))
      .filter(({ stream, version }) => version !== versions.get(stream))
      .map((coverage) => this.catchUps(() => this.readOn(coverage, abort.signal)));
    await Promise.all(readers).finally(() => abort.abort());
  }

  /** For each query, the versions that carry the label, newest first. */
  async find(
    queries: readonly LabelQuery[],
    limit = 1,
    beforeVersion = Number.MAX_SAFE_INTEGER,
  ): Promise<number[][]> {
    if (queries.length === 0) return [];
    const rows = await callFunction<{ place: string; version: string }>(
      this.database,
      'kurrent_find_labels',
      {
        streams: queries.map(({ stream }) => stream),
        labels: queries.map(({ label }) => label),
        label_values: queries.map(({ value }) => storedLabel(value)),
        before_version: beforeVersion,
        most: limit,
      },
    );
    const found = queries.map((): number[] => []);
    for (const { place, version } of rows) found[Number(place) - 1]?.push(Number(version));
    return found;
  }

  /** Indexes events that KurrentDB has acknowledged. Adding them twice changes nothing. */
  async add(runs: readonly Run[]): Promise<void> {
    const sorted = inLockOrder(runs.filter(({ events }) => events.length > 0));
    if (sorted.length === 0) return;
    const entries = sorted.flatMap(entriesOf);
    await callFunction(this.database, 'kurrent_add_labels', {
      streams: sorted.map(({ stream }) => stream),
      after_versions: sorted.map(({ expectedVersion }) => expectedVersion),
      last_versions: sorted.map(({ expectedVersion, events }) => expectedVersion + events.length),
      last_hashes: sorted.map(({ events }) => events.at(-1)?.hash),
      label_versions: entries.map(({ version }) => version),
      label_streams: entries.map(({ stream }) => stream),
      labels: entries.map(({ label }) => label),
      label_values: entries.map(({ value }) => storedLabel(value)),
    });
  }

  private async readOn(covered: Coverage, signal: AbortSignal): Promise<void> {
    if (signal.aborted) return;
    const { stream, version, hash } = covered;

    // The read overlaps the index by one event. If that is gone or differs, KurrentDB has been
    // restored to an earlier time, and the index describes events that it no longer has.
    const records = await this.streams.readForward(stream, version - 1, PAGE_SIZE);
    const isLastPage = records.length < PAGE_SIZE;
    if (version > 0) {
      const overlap = records.shift();
      if (!overlap || hashOf(overlap) !== hash) {
        await callFunction(this.database, 'kurrent_forget_labels', {
          of_stream: stream,
          stale_hash: hash,
        });
        return this.readOn(nothingOf(stream), signal);
      }
    }

    const last = records.at(-1);
    if (!last) return;
    if (versionOf(last) !== version + records.length) {
      throw new Error(`KurrentDB has dropped the first events of the stream ${last.streamId}`);
    }
    const events = records.map((record) => ({ hash: hashOf(record), labels: labelsOf(record) }));
    await this.add([{ stream, expectedVersion: version, events }]);
    if (isLastPage) return;
    return this.readOn({ stream, version: versionOf(last), hash: hashOf(last) }, signal);
  }
}

function nothingOf(stream: string): Coverage {
  return { stream, version: 0, hash: '' };
}

function entriesOf({ stream, expectedVersion, events }: Run): (LabelQuery & { version: number })[] {
  return events.flatMap(({ labels }, index) =>
    LABELS.flatMap((label) => {
      const value = labels[label];
      return value === undefined
        ? []
        : { stream, label, value, version: expectedVersion + index + 1 };
    }),
  );
}
