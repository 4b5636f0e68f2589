import { jest } from '@jest/globals';
import type { EventStore } from '@meterbook/event-store';
import type { Database } from '@meterbook/runtime';
import { sql } from 'kysely';
import { byKey, event, newStream, to, useStores } from './fixtures';

const { newDatabase, open } = useStores();

// Reading the long stream through, or any one index, takes several hundred pages.
const EVENTS = 30_000;
const MAX_PAGES = 40;
// Past the positions that the calls themselves have taken by then.
const FIRST_POSITION = 10;
const MIDDLE = String(EVENTS / 2).padStart(16, '0');
const PADDING = '.'.repeat(60);

const stream = 'long';
const CALLS: Record<string, (store: EventStore) => Promise<unknown>> = {
  'a check of the version': (store) => store.append([to(stream, 1)]),
  'an append': (store) => store.append([to(newStream(), 0, event())]),
  'a repeated key': (store) => store.append([to(stream, 1, event({ key: `${PADDING}7` }))]),
  'the start of a key': (store) => store.mayHaveKeys([{ stream, prefix: '.' }]),
  'a version': (store) => store.find([{ stream, version: EVENTS / 2 }]),
  'an unknown key': (store) => store.find([byKey(stream, 'unknown')]),
  'an unknown member': (store) => store.find([{ stream, label: 'member', value: 'unknown' }]),
  'the busiest member': (store) => store.find([{ stream, label: 'member', value: PADDING }]),
  'an unknown topic': (store) => store.find([{ stream, label: 'topic', value: 'unknown' }]),
  'a page forward': (store) => store.readForward([{ stream, afterVersion: EVENTS / 2 }], 5),
  'a page backward': (store) => store.readBackward({ stream, beforeVersion: 99, limit: 5 }),
  'a rare topic': (store) => store.readBackward({ stream, topic: 'rare', limit: 5 }),
  'an old page of a busy topic': (store) =>
    store.readBackward({ stream, topic: PADDING, beforeVersion: 99, limit: 5 }),
  'a page of the log': (store) => store.readLog(MIDDLE, 5),
  'the head': (store) => store.head(),
  'the streams': (store) => store.listStreams('', 2),
};

/** How many pages a call touches, by PostgreSQL's own count. */
async function pagesOf(call: () => Promise<unknown>, database: Database): Promise<number> {
  // The statement is caught and not run, so that an append is still new when it is measured.
  const spy = jest.spyOn(database, 'runPrepared').mockRejectedValue(new Error('Caught'));
  await expect(call()).rejects.toThrow('Caught');
  const [[{ text }, values]] = spy.mock.calls;
  spy.mockRestore();

  const explain = { name: '', text: `explain (analyze, buffers, format json) ${text}` };
  const [row] = await database.runPrepared(explain, values);
  const [{ Plan: plan }] = row['QUERY PLAN'];
  return plan['Shared Hit Blocks'] + plan['Shared Read Blocks'];
}

async function costlyCalls(database: Database, store: EventStore): Promise<string[]> {
  const costly: string[] = [];
  for (const [name, call] of Object.entries(CALLS)) {
    // New statistics make the next call plan again, and planning reads pages of the catalog.
    await call(store);
    const pages = await pagesOf(() => call(store), database);
    if (pages > MAX_PAGES) costly.push(`${name}: ${pages} pages`);
  }
  return costly;
}

// It adds rows and nothing else, so the connection keeps the plans that it has made.
async function growLongStream(database: Database): Promise<void> {
  const statements = `
    insert into event_store.events (stream, version, key, member, topic, hash, body)
    select '${stream}', n, '${PADDING}' || n, '${PADDING}', '${PADDING}', '', '0'
    from generate_series(1, ${EVENTS}) as n;
    insert into event_store.commits
    select n + ${FIRST_POSITION}, 1, '{${stream}}', array[n - 1], '{1}'
    from generate_series(1, ${EVENTS}) as n`;
  await sql.raw(statements).execute(database);
}

describe('the plans of the PostgreSQL event store', () => {
  it.each([
    ['never analysed', 'select'],
    ['analysed while empty', 'vacuum analyze event_store.events, event_store.commits'],
  ])('stay index probes when made on tables that were %s', async (_, preparation) => {
    // With one connection, every call meets the plans that the first ones left.
    const database = await newDatabase(1);
    const store = await open(database);
    for (const table of ['events', 'commits']) {
      await sql
        .raw(`alter table event_store.${table} set (autovacuum_enabled = off)`)
        .execute(database);
    }
    await sql.raw(preparation).execute(database);
    for (const call of Object.values(CALLS)) await call(store);

    await growLongStream(database);
    expect(await costlyCalls(database, store)).toEqual([]);

    await sql`analyze event_store.events, event_store.commits`.execute(database);
    expect(await costlyCalls(database, store)).toEqual([]);
  });
});
