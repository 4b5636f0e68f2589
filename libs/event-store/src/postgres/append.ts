import type { Database } from '@meterbook/runtime';
import pg from 'pg';
import type { Append, AppendOutcome } from '../event-store';
import { callFunction, inLockOrder, storedLabel } from '../statements';
import type { RecentCommits } from './recent-commits';

const UNIQUE_VIOLATION = '23505';

// JSON text never holds this character raw, so the bodies travel as one text with no escaping.
const RECORD_SEPARATOR = '\x1e';

interface Appended {
  accepted: boolean[];
  /** The position of the commit's last event, if it has any. */
  commit_end: string | null;
}

/** Appends a batch in one round trip, unless another writer is in the same streams just then. */
export async function appendBatch(
  database: Database,
  appends: readonly Append[],
  recent?: RecentCommits,
): Promise<AppendOutcome[]> {
  const sorted = inLockOrder(appends);
  const accepted = await appendOrSplit(database, sorted, recent);
  const conflicts = new Set(sorted.filter((_, index) => !accepted[index]));
  return appends.map((append) => (conflicts.has(append) ? 'conflict' : 'appended'));
}

/**
 * A version or key that another writer takes meanwhile rolls back the whole statement. Retrying each half isolates the stream
 * at fault. It often ends sooner, because the retry's version check sees the other writer's events.
 */
async function appendOrSplit(
  database: Database,
  appends: readonly Append[],
  recent?: RecentCommits,
): Promise<boolean[]> {
  try {
    const [row] = await callFunction<Appended>(database, 'append', toArguments(appends));
    if (!row) throw new Error('event_store.append returned no row');
    const stored = appends.filter((_append, index) => row.accepted[index]);
    if (row.commit_end !== null) recent?.note(stored, Number(row.commit_end));
    return row.accepted;
  } catch (error) {
    if (!isTaken(error)) throw error;
    if (appends.length === 1) return [false];
    const half = Math.ceil(appends.length / 2);
    const first = await appendOrSplit(database, appends.slice(0, half), recent);
    return first.concat(await appendOrSplit(database, appends.slice(half), recent));
  }
}

function isTaken(error: unknown): boolean {
  return (
    error instanceof pg.DatabaseError && error.code === UNIQUE_VIOLATION && error.table === 'events'
  );
}

function toArguments(appends: readonly Append[]): Record<string, unknown> {
  const offsets: number[] = [];
  const bodies: string[] = [];
  let hashes = '';
  const keys: (string | null)[] = [];
  const members: (string | null)[] = [];
  const topics: (string | null)[] = [];

  for (const { events } of appends) {
    offsets.push(bodies.length);
    for (const { body, hash, labels } of events) {
      bodies.push(body);
      hashes += hash;
      keys.push(storedLabel(labels.key));
      members.push(storedLabel(labels.member));
      topics.push(storedLabel(labels.topic));
    }
  }
  return {
    streams: appends.map(({ stream }) => stream),
    expected_versions: appends.map(({ expectedVersion }) => expectedVersion),
    event_counts: appends.map(({ events }) => events.length),
    event_offsets: offsets,
    joined_bodies: bodies.join(RECORD_SEPARATOR),
    joined_hashes: Buffer.from(hashes, 'hex'),
    keys,
    members,
    topics,
  };
}
