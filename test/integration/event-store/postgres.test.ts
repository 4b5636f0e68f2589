import { jest } from '@jest/globals';
import type { EventStore } from '@meterbook/event-store';
import { Database, Unavailable } from '@meterbook/runtime';
import { sql } from 'kysely';
import { startKurrentStandIn } from '../../support/kurrentdb';
import {
  byKey,
  event,
  events,
  logger,
  newStream,
  newStreams,
  readAll,
  readToEnd,
  stored,
  to,
  until,
  useStores,
  withoutCursors,
} from './fixtures';

const { newDatabase, open } = useStores();

afterEach(() => jest.restoreAllMocks());

describe('the PostgreSQL event store', () => {
  let database: Database;
  let store: EventStore;

  beforeAll(async () => {
    database = await newDatabase();
    store = await open(database);
    await store.claim();
  });

  /** Runs a statement in a transaction that stays open until the test ends it. */
  async function leaveOpen(statement: string) {
    const transaction = await database.startTransaction().execute();
    await sql.raw(statement).execute(transaction);
    return transaction;
  }

  /** A writer that has done all but commit. */
  function appendUncommitted(stream: string) {
    return leaveOpen(`select event_store.append(
      '{${stream}}', '{0}', '{1}', '{0}', '"slow"', sha256(''), '{null}', '{null}', '{null}')`);
  }

  function untilAWriterWaits() {
    const waiting = sql`
      select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`;
    return until(async () => (await waiting.execute(database)).rows.length > 0);
  }

  it('starts with an empty log', async () => {
    expect(await store.head()).toBe('');
    expect(await store.readLog('', 10)).toEqual({ events: [], cursor: '' });
    expect(await store.countAfter('', 10)).toBe(0);
    expect(await store.listStreams('', 10)).toEqual([]);
  });

  it('makes one round trip for each call, whatever its size', async () => {
    const streams = newStreams(300);
    const batch = streams.map((stream, index) =>
      to(stream, index % 7 ? 0 : 9, ...events(index % 20)),
    );
    const positions = streams.map((stream) => ({ stream, afterVersion: 0 }));
    const calls = [
      () => store.append(batch),
      () => store.find(streams.flatMap((stream) => [byKey(stream, 'k'), { stream, version: 1 }])),
      () => store.readForward(positions, 5),
      () => store.readBackward({ stream: streams[1], topic: 'grants', limit: 5 }),
      () => store.readLog('', 1_000),
      () => store.countAfter('', 1),
      () => store.head(),
      () => store.listStreams('', 100),
    ];
    const roundTrips = jest.spyOn(database, 'runPrepared');
    for (const call of calls) {
      roundTrips.mockClear();
      await call();
      expect(roundTrips).toHaveBeenCalledTimes(1);
    }
  });

  it('lets a writer that started first commit last without a reader skipping it', async () => {
    const [first, contested, quick] = newStreams(3);
    const start = await store.head();
    // The late writer inserts into its first stream, and then waits on this row.
    const obstacle = await leaveOpen(`
      insert into event_store.events (stream, version, hash, body)
      values ('${contested}', 1, '', '0')`);
    const late = [to(first, 0, event()), to(contested, 0, event())];
    const appending = store.append(late);
    await untilAWriterWaits();

    const overtaking = to(quick, 0, event());
    await store.append([overtaking]);
    const page = await store.readLog(start, 10);
    expect(withoutCursors(page.events)).toEqual(stored(overtaking));

    await obstacle.rollback().execute();
    expect(await appending).toEqual(['appended', 'appended']);
    expect(withoutCursors(await readToEnd(store, page.cursor))).toEqual(stored(...late));
  });

  it.each(['commit', 'rollback'] as const)(
    'gives out no later position until the writer at the head ends, by %s',
    async (ending) => {
      const [slow, next] = newStreams(2);
      const start = await store.head();
      const writer = await appendUncommitted(slow);
      const appending = store.append([to(next, 0, event())]);
      await untilAWriterWaits();
      expect(await store.readLog(start, 10)).toEqual({ events: [], cursor: start });

      await writer[ending]().execute();
      await appending;
      const streams = ending === 'commit' ? [slow, next] : [next];
      expect((await readToEnd(store, start)).map(({ stream }) => stream)).toEqual(streams);
      expect(await store.countAfter(start, 1)).toBe(streams.length);
    },
  );

  it('takes no lock for a batch that writes nothing', async () => {
    const writer = await appendUncommitted(newStream());
    const outcomes = await store.append([to(newStream(), 0), to(newStream(), 3, event())]);
    await writer.rollback().execute();
    expect(outcomes).toEqual(['appended', 'conflict']);
  });

  it('loses only the contested stream to a rival who commits in mid-statement', async () => {
    const streams = newStreams(9);
    const rival = await appendUncommitted(streams[6]);
    const roundTrips = jest.spyOn(database, 'runPrepared');
    const appending = store.append(streams.map((stream) => to(stream, 0, event())));
    await untilAWriterWaits();
    await rival.commit().execute();

    expect(await appending).toEqual(streams.map((_, i) => (i === 6 ? 'conflict' : 'appended')));
    expect(roundTrips).toHaveBeenCalledTimes(3);
    expect((await readAll(store, streams[6])).map(({ body }) => body)).toEqual(['"slow"']);
  });

  it('moves past events that somebody deleted', async () => {
    const start = await store.head();
    const append = to(newStream(), 0, ...events(6));
    await store.append([append]);
    await sql`
      delete from event_store.events where stream = ${append.stream} and version in (2, 3, 4, 6)
    `.execute(database);

    const [first, , , , fifth] = stored(append);
    expect(withoutCursors(await readToEnd(store, start, 2))).toEqual([first, fifth]);
    expect((await store.readLog(start, 10)).cursor).toBe(await store.head());
  });

  it('stays at a cursor that is past the head', async () => {
    const cursor = '0000009999999999';
    expect(await store.readLog(cursor, 10)).toEqual({ events: [], cursor });
    expect(await store.countAfter(cursor, 10)).toBe(0);
  });

  it('opens while PostgreSQL is unavailable, and then throws Unavailable', async () => {
    // Any listener that hangs up serves as a database that is unavailable.
    const listener = await startKurrentStandIn();
    listener.cut();
    const unreachable = Database.open(`postgres://test@${new URL(listener.url).host}/test`, logger);
    const stranded = await open(unreachable);
    await expect(stranded.claim()).rejects.toThrow(Unavailable);
    await expect(stranded.append([to('a', 0, event())])).rejects.toThrow(Unavailable);
    await expect(stranded.readLog('', 1)).rejects.toThrow(Unavailable);
    await unreachable.close();
    await listener.stop();
  });
});
