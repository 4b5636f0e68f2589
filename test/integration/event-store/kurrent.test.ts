import { jest } from '@jest/globals';
import { jsonEvent, KurrentDBClient } from '@kurrent/kurrentdb-client';
import type { EventStore } from '@meterbook/event-store';
import { type Database, Unavailable } from '@meterbook/runtime';
import { type KurrentStandIn, startKurrentStandIn } from '../../support/kurrentdb';
import {
  byKey,
  event,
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

let standIn: KurrentStandIn;
let database: Database;
let store: EventStore;

beforeAll(async () => {
  standIn = await startKurrentStandIn();
  database = await newDatabase();
  store = await open(database, standIn.url);
  await store.claim();
});
afterEach(() => {
  jest.restoreAllMocks();
  standIn.mend();
});
afterAll(() => standIn.stop());

describe('the layout in KurrentDB', () => {
  it('starts with an empty log, whatever else the server holds', async () => {
    expect(await store.head()).toBe('');
    expect(await store.readLog('', 10)).toEqual({ events: [], cursor: '' });
    expect(await store.listStreams('', 10)).toEqual([]);
  });

  it('is one JSON stream for each account, beside the streams of other programs', async () => {
    const client = KurrentDBClient.connectionString(standIn.url);
    const start = await store.head();
    const append = to('acme', 0, event({ key: 'k', member: 'ann' }, '{"amount":"5"}'));
    await store.append([append]);
    await client.appendToStream('orders-1', jsonEvent({ type: 'Ordered', data: {} }));

    const { value } = await client.readStream('meterbook-acme').next();
    const { type, revision, isJson, data, metadata } = value.event;
    await client.dispose();
    expect({ type, revision, isJson, data, metadata }).toEqual({
      type: 'Tested',
      revision: 0n,
      isJson: true,
      data: { amount: '5' },
      metadata: { hash: append.events[0].hash, key: 'k', member: 'ann' },
    });
    expect(withoutCursors(await readToEnd(store, start))).toEqual(stored(append));
  });

  it('stores none of an append that is too large for the server, and says why', async () => {
    const large = () => event({}, JSON.stringify('x'.repeat(600_000)));
    const stream = newStream();
    await expect(store.append([to(stream, 0, large(), large())])).rejects.toThrow(
      `KurrentDB refuses meterbook-${stream}: the append is larger than the server's MaxAppendSize`,
    );
    expect(await readAll(store, stream)).toEqual([]);
  });
});

describe('the index beside KurrentDB', () => {
  /** Appends as a ledger does that dies before it writes the index. */
  async function appendUnindexed(append) {
    const runPrepared = database.runPrepared.bind(database);
    const spy = jest
      .spyOn(database, 'runPrepared')
      .mockImplementation(async (statement, values) => {
        const isOwnWrite = JSON.stringify(values).includes(append.events.at(-1).hash);
        if (isOwnWrite) throw new Error('Connection terminated');
        return runPrepared(statement, values);
      });
    expect(await store.append([append])).toEqual(['appended']);
    await expect(spy.mock.results.at(-1).value).rejects.toThrow('Connection terminated');
    spy.mockRestore();
  }

  it('loses no label to a crash between the append and its own write', async () => {
    const [found, listed, repeated] = newStreams(3);
    const appends = [found, listed, repeated].map((name) =>
      to(name, 1, event({ key: 'k', topic: 't' })),
    );
    await store.append(appends.map(({ stream }) => to(stream, 0, event({ key: 'old' }))));
    for (const append of appends) await appendUnindexed(append);

    expect(await store.find([byKey(found, 'k')])).toEqual(stored(appends[0]));
    const listing = { stream: listed, topic: 't', limit: 5 };
    expect(await store.readBackward(listing)).toEqual(stored(appends[1]));
    expect(await store.append([to(repeated, 2, event({ key: 'k' }))])).toEqual(['conflict']);
  });

  it('does not skip the lost labels when later events are indexed', async () => {
    const stream = newStream();
    const lost = to(stream, 0, event({ key: 'lost' }));
    await appendUnindexed(lost);
    await store.append([to(stream, 1, event({ key: 'later' }))]);
    expect(await store.find([byKey(stream, 'lost')])).toEqual(stored(lost));
  });

  it('is rebuilt in a new database, from a stream of many pages', async () => {
    const keys = Array.from({ length: 1_100 }, (_, index) => `key ${index}`);
    const append = to(newStream(), 0, ...keys.map((key) => event({ key })));
    await store.append([append]);

    const successor = await open(await newDatabase(), standIn.url);
    await successor.claim();
    const places = [0, 498, 499, 500, 998, 999, 1_099];
    const found = await successor.find(places.map((place) => byKey(append.stream, keys[place])));
    expect(found).toEqual(places.map((place) => stored(append)[place]));
    expect(await successor.listStreams(append.stream.slice(0, -1), 1)).toEqual([append.stream]);
  });

  it('forgets the events that a restored KurrentDB no longer has', async () => {
    const stream = newStream();
    const kept = to(stream, 0, event({ key: 'kept' }));
    await store.append([kept]);
    const restore = standIn.backUp();
    await store.append([to(stream, 1, event({ key: 'lost' }), event())]);
    restore();

    const next = to(stream, 1, event({ key: 'next' }));
    expect(await store.append([next])).toEqual(['appended']);
    const found = await store.find(['kept', 'next', 'lost'].map((key) => byKey(stream, key)));
    expect(found).toStrictEqual([...stored(kept, next), undefined]);
  });

  it('costs a batch three round trips to PostgreSQL to append, and two to look up', async () => {
    const streams = newStreams(50);
    const roundTrips = jest.spyOn(database, 'runPrepared');
    await store.append(streams.map((stream) => to(stream, 0, event({ key: 'k' }))));
    expect(roundTrips).toHaveBeenCalledTimes(3);
    await store.find(streams.map((stream) => byKey(stream, 'k')));
    expect(roundTrips).toHaveBeenCalledTimes(5);
    await store.append(streams.map((stream) => to(stream, 1)));
    expect(roundTrips).toHaveBeenCalledTimes(5);
  });
});

describe('an outage of KurrentDB', () => {
  const largeBatch = () => newStreams(100).map((stream) => to(stream, 0, event()));

  async function expectToWork(recovered: EventStore) {
    const append = to(newStream(), 0, event());
    // The first calls after an outage may still meet the client's pause between attempts.
    await until(() => recovered.append([to(append.stream, 0)]).then(Boolean, () => false));
    await until(() => recovered.append([append]).then(Boolean, () => false));
    expect(await readAll(recovered, append.stream)).toEqual(stored(append));
  }

  it.each(['kurrentdb', 'kurrentdb+discover'])('passes, under %s://', async (scheme) => {
    standIn.cut();
    const url = `${standIn.url.replace('kurrentdb', scheme)}&maxDiscoverAttempts=2`;
    const stranded = await open(database, url);
    await expect(stranded.claim()).rejects.toThrow(Unavailable);
    await expect(stranded.append(largeBatch())).rejects.toThrow(Unavailable);
    await expect(stranded.find([byKey('a', 'k')])).rejects.toThrow(Unavailable);
    await expect(stranded.readLog('', 1)).rejects.toThrow(Unavailable);

    standIn.mend();
    await expectToWork(stranded);
  });

  it('fails a batch that is under way, and leaves the process standing', async () => {
    const before = standIn.unanswered();
    standIn.hang();
    // Bodies this large are still being sent when the connection breaks.
    const body = JSON.stringify('x'.repeat(200_000));
    const batch = newStreams(100).map((stream) => to(stream, 0, event({}, body)));
    const failing = expect(store.append(batch)).rejects.toThrow(Unavailable);
    await until(() => standIn.unanswered() > before);
    standIn.cut();
    await failing;

    standIn.mend();
    await expectToWork(store);
  });

  it('gives up on a server that does not reply', async () => {
    const impatient = await open(database, `${standIn.url}&defaultDeadline=50`);
    standIn.hang();
    const late = 'KurrentDB is unavailable: no answer in 50 ms';
    await expect(impatient.head()).rejects.toThrow(late);
    await expect(impatient.append(largeBatch())).rejects.toThrow(Unavailable);
    standIn.cut();
  });
});

describe('claiming a database', () => {
  it('refuses KurrentDB for one that began on PostgreSQL, and the reverse', async () => {
    const onPostgres = await newDatabase();
    await (await open(onPostgres)).claim();
    await expect((await open(onPostgres, standIn.url)).claim()).rejects.toThrow(
      'keeps its events in PostgreSQL, not KurrentDB: unset METERBOOK_KURRENTDB_URL',
    );
    await expect((await open(database)).claim()).rejects.toThrow(
      'keeps its events in KurrentDB, not PostgreSQL: set METERBOOK_KURRENTDB_URL',
    );
  });

  it('refuses another KurrentDB, whether empty or in use', async () => {
    const other = await startKurrentStandIn();
    const misdirected = await open(database, other.url);
    await expect(misdirected.claim()).rejects.toThrow('keeps its events in another KurrentDB');
    await (await open(await newDatabase(), other.url)).claim();
    await expect(misdirected.claim()).rejects.toThrow('keeps its events in another KurrentDB');
    await other.stop();
    await (await open(database, standIn.url)).claim();
  });

  it('binds nothing while KurrentDB is unavailable', async () => {
    const unclaimed = await newDatabase();
    standIn.cut();
    await expect((await open(unclaimed, standIn.url)).claim()).rejects.toThrow(Unavailable);
    await expect((await open(unclaimed)).claim()).resolves.toBeUndefined();
  });
});

describe('a faulty connection string', () => {
  it.each([
    ['http://admin:secret@127.0.0.1', 'must be a connection string'],
    ['kurrentdb://admin:secret@127.0.0.1:port', 'must be a connection string'],
    ['kurrentdb://admin:secret@127.0.0.1?tsl=false', 'has an unknown option'],
    ['kurrentdb://admin:secret@127.0.0.1?tlsCAFile=missing.pem', 'Failed to load certificate'],
  ])('such as %s is refused without its password', async (url, problem) => {
    const warn = jest.spyOn(console, 'warn');
    const error = await open(database, url).catch((thrown) => thrown);
    expect(error.message).toContain(`METERBOOK_KURRENTDB_URL: ${problem}`);
    expect(JSON.stringify([error.message, error.cause, warn.mock.calls])).not.toContain('secret');
  });
});
