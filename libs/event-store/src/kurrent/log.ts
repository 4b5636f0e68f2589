import type { Filter, Position, RecordedEvent } from '@kurrent/kurrentdb-client';
import type { Cursor, LogPage } from '../event-store';
import type { Connection } from './connection';
import { STREAM_PREFIX, toStoredEvent } from './streams';

const PAGE_SIZE = 1_000;

// A position is two numbers of 64 bits.
const POSITION_DIGITS = 20;
const CURSOR = new RegExp(`^(\\d{${POSITION_DIGITS}})-(\\d{${POSITION_DIGITS}})$`);

// The server applies it, so its own events and other programs' never cross the network.
const ACCOUNTS_ONLY: Filter = {
  filterOn: 'streamName',
  prefixes: [STREAM_PREFIX],
  checkpointInterval: 1,
};

/** The accounts' part of `$all`, which the server keeps in the order of its commits. */
export class Log {
  constructor(private readonly connection: Connection) {}

  async read(after: Cursor, limit: number): Promise<LogPage> {
    // A read starts with the event at the position, which the caller already has.
    const records = await this.connection.readAll({
      filter: ACCOUNTS_ONLY,
      fromPosition: after === '' ? 'start' : toPosition(after),
      maxCount: limit + 1,
    });
    const page = records.filter((record) => cursorOf(record) > after).slice(0, limit);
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

  async head(): Promise<Cursor> {
    const [last] = await this.connection.readAll({
      filter: ACCOUNTS_ONLY,
      direction: 'backwards',
      fromPosition: 'end',
      maxCount: 1,
    });
    return last ? cursorOf(last) : '';
  }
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
