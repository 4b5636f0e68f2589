import type { Filter, Position, ReadAllOptions, RecordedEvent } from '@kurrent/kurrentdb-client';
import pLimit from 'p-limit';
import type { Cursor, LogPage } from '../event-store';
import type { Connection } from './connection';
import { STREAM_PREFIX, toStoredEvent } from './streams';

const PAGE_SIZE = 1_000;
const MAX_CHECKPOINTS = 100;

// A position is two numbers of 64 bits.
const POSITION_DIGITS = 20;
const CURSOR = new RegExp(`^(\\d{${POSITION_DIGITS}})-(\\d{${POSITION_DIGITS}})$`);

// The server applies it, so its own events and other programs' never cross the network.
const ACCOUNTS_ONLY: Filter = {
  filterOn: 'streamName',
  prefixes: [STREAM_PREFIX],
  checkpointInterval: 1,
};

/** An event of any stream. After a restore, its position may hold an event with another id. */
interface Checkpoint {
  cursor: Cursor;
  id: string;
}

/**
 * The accounts' part of `$all`, which the server keeps in the order of its commits. To filter it, the
 * server examines every event of every other program, so a search goes on from where the last ended.
 */
export class Log {
  /** For an account's event, how far no other follows it. The last entry is the newest known. */
  private readonly checkpoints = new Map<Cursor, Checkpoint>();
  /** Readers that wait behind a long search then start from its checkpoint. */
  private readonly oneAtATime = pLimit(1);

  constructor(private readonly connection: Connection) {}

  async read(after: Cursor, limit: number): Promise<LogPage> {
    // A malformed cursor throws, even if there is nothing to read.
    if (after !== '') toPosition(after);
    const page = await this.oneAtATime(async () => {
      const end = await this.end();
      return end ? this.readForward(after, limit, end) : [];
    });
    const last = page.at(-1);
    return {
      // The server marks a deleted stream with an event of its own in that stream.
      events: page
        .filter(({ type }) => !type.startsWith('$'))
        .map((record) => ({ ...toStoredEvent(record), cursor: cursorOf(record) })),
      cursor: last ? cursorOf(last) : after,
    };
  }

  async countAfter(after: Cursor, atMost: number): Promise<number> {
    let count = 0;
    for (let cursor = after; count < atMost;) {
      const page = await this.read(cursor, Math.min(PAGE_SIZE, atMost - count));
      if (page.cursor === cursor) break;
      count += page.events.length;
      cursor = page.cursor;
    }
    return count;
  }

  head(): Promise<Cursor> {
    return this.oneAtATime(async () => {
      const end = await this.end();
      if (!end) return '';

      const known = [...this.checkpoints.keys()].at(-1);
      if (known !== undefined && (await this.checkpointOf(known, end))) {
        const page = await this.readForward(known, PAGE_SIZE, end);
        if (page.length < PAGE_SIZE) return page.map(cursorOf).at(-1) ?? known;
      }
      const [last] = await this.search({
        direction: 'backwards',
        fromPosition: 'end',
        maxCount: 1,
      });
      return this.remember(last, '', end);
    });
  }

  /** The last event of all, which the server finds without a search. */
  async end(): Promise<Checkpoint | undefined> {
    const options = { direction: 'backwards', fromPosition: 'end', maxCount: 1 } as const;
    const [last] = await this.connection.readAll(options);
    return last && toCheckpoint(last);
  }

  /** `end` must have been read first, so that a search which comes up short has passed it. */
  private async readForward(
    after: Cursor,
    limit: number,
    end: Checkpoint,
  ): Promise<RecordedEvent[]> {
    const from = (await this.checkpointOf(after, end))?.cursor ?? after;
    if (from >= end.cursor) return [];

    // A read starts with the event at the position, which the caller already has.
    const fromPosition = from === '' ? 'start' : toPosition(from);
    const records = await this.search({ fromPosition, maxCount: limit + 1 });
    const page = records.filter((record) => cursorOf(record) > after).slice(0, limit);
    // A caller's cursor is no proof of an event: it may come from before a restore.
    const isProven = records.length > 0 || after === '' || this.checkpoints.has(after);
    if (page.length < limit && isProven) this.remember(page.at(-1), after, end);
    return page;
  }

  private search(options: ReadAllOptions): Promise<RecordedEvent[]> {
    return this.connection.searchAll({ ...options, filter: ACCOUNTS_ONLY });
  }

  /** Notes the accounts' last event as of `end`, and returns its cursor. */
  private remember(last: RecordedEvent | undefined, otherwise: Cursor, end: Checkpoint): Cursor {
    const cursor = last ? cursorOf(last) : otherwise;
    this.checkpoints.delete(cursor);
    this.checkpoints.set(cursor, last && cursor > end.cursor ? toCheckpoint(last) : end);
    const [oldest = ''] = this.checkpoints.keys();
    if (this.checkpoints.size > MAX_CHECKPOINTS) this.checkpoints.delete(oldest);
    return cursor;
  }

  /** If a checkpoint's event is gone, all are dropped, because using one could skip events. */
  private async checkpointOf(after: Cursor, end: Checkpoint): Promise<Checkpoint | undefined> {
    const checkpoint = this.checkpoints.get(after);
    if (!checkpoint || checkpoint.id === end.id) return checkpoint;

    // After a restore the position may lie inside a record, and the read then fails.
    const options = { fromPosition: toPosition(checkpoint.cursor), maxCount: 1 };
    const [record] = await this.connection.readAll(options).catch(() => []);
    if (record?.id === checkpoint.id) return checkpoint;
    this.checkpoints.clear();
    return undefined;
  }
}

function toCheckpoint(record: RecordedEvent): Checkpoint {
  return { cursor: cursorOf(record), id: record.id };
}

function cursorOf({ position }: RecordedEvent): Cursor {
  if (!position) throw new Error('KurrentDB sent an event of $all without its position');
  return [position.commit, position.prepare]
    .map((part) => part.toString().padStart(POSITION_DIGITS, '0'))
    .join('-');
}

function toPosition(cursor: Cursor): Position {
  const [, commit, prepare] = CURSOR.exec(cursor) ?? [];
  if (!commit || !prepare) throw new Error(`${JSON.stringify(cursor)} is not a cursor of this log`);
  return { commit: BigInt(commit), prepare: BigInt(prepare) };
}
