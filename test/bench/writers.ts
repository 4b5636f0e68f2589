import { startPostgres } from '@meterbook/embedded';
import {
  chainHash,
  type EventStore,
  eventStoreSchema,
  NO_HASH,
  openEventStore,
} from '@meterbook/event-store';
import { Database, Logger, migrate } from '@meterbook/runtime';
import { sql } from 'kysely';
import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { times } from '../support/plain-catalog';
import { newFolder } from './instance';
import { forSeconds, rateSince } from './load';
import { SIZE } from './options';
import { perSecond, printFigure, withRange } from './results';
import { inTurns } from './turns';

const STREAMS_OF_A_WRITER = 3_000;
const WRITERS = [1, 3, 6];
const BATCH_SIZES = [1, 500];
/** As long as a stored charge. */
const BODY = JSON.stringify({ type: 'CreditsCharged', rest: 'x'.repeat(500) });
const HASH = chainHash(NO_HASH, BODY);

/** The event store alone, with no service around it: the ceiling that all ledgers share. */
export async function benchWriters(): Promise<void> {
  const directory = await newFolder();
  const postgres = await startPostgres({ directory });
  const logger = Logger.create('error');
  const database = Database.open(postgres.url, logger);
  try {
    await migrate(database, eventStoreSchema);
    const store = await openEventStore({ database, logger });
    const writers = times(Math.max(...WRITERS), (index) => writerOf(store, `writer-${index}`));
    for (const syncMs of [0, 1]) {
      await sql.raw(`alter system set commit_delay = ${syncMs * 1_000}`).execute(database);
      await sql`alter system set commit_siblings = 0`.execute(database);
      await sql`select pg_reload_conf()`.execute(database);
      for (const size of BATCH_SIZES) {
        const sides = WRITERS.map((count) => [
          count,
          () => appendFor(writers.slice(0, count), size),
        ]);
        for (const [count, rates] of Object.entries(await inTurns(Object.fromEntries(sides)))) {
          const work = `Events in batches of ${size}, writers: ${count}, ${syncMs} ms more to sync`;
          printFigure(work, withRange(rates, perSecond));
        }
      }
    }
  } finally {
    await database.close();
    await postgres.stop();
    await rm(directory, { recursive: true, force: true });
  }
}

type Writer = (size: number) => Promise<void>;

/** Appends an event to each of its next streams. No other writer has those. */
function writerOf(store: EventStore, name: string): Writer {
  let written = 0;
  return async (size) => {
    const appends = times(size, (index) => ({
      stream: `${name}-${(written + index) % STREAMS_OF_A_WRITER}`,
      expectedVersion: Math.floor((written + index) / STREAMS_OF_A_WRITER),
      events: [{ type: 'CreditsCharged', body: BODY, hash: HASH, labels: { key: randomUUID() } }],
    }));
    if ((await store.append(appends)).includes('conflict')) throw new Error('An append conflicted');
    written += size;
  };
}

/** Returns the events a second, with each writer sending its next batch as soon as it can. */
async function appendFor(writers: Writer[], size: number): Promise<number> {
  const [startedAt, goOn] = [performance.now(), forSeconds(SIZE)];
  let events = 0;
  await Promise.all(
    writers.map(async (write) => {
      for (; goOn(); events += size) await write(size);
    }),
  );
  return rateSince(startedAt, events);
}
