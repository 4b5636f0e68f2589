import { jest } from '@jest/globals';
import type { EventStore } from '@meterbook/event-store';
import { isOutage, Unavailable } from '@meterbook/runtime';
import { createCertificates } from '../../support/certificates';
import { type KurrentStandIn, startKurrentStandIn } from '../../support/kurrentdb';
import {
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
const started: KurrentStandIn[] = [];
afterAll(() => Promise.all(started.map((standIn) => standIn.stop())));

async function start(options?) {
  started.push(await startKurrentStandIn(options));
  return started.at(-1);
}

async function claimed(url: string): Promise<EventStore> {
  const store = await open(await newDatabase(), url);
  await store.claim();
  return store;
}

async function expectToWork(store: EventStore) {
  const append = to(newStream(), 0, event());
  expect(await store.append([append])).toEqual(['appended']);
  expect(await readAll(store, append.stream)).toEqual(stored(append));
}

describe('a KurrentDB that other programs write to', () => {
  let server: KurrentStandIn;
  let store: EventStore;
  let head: string;

  beforeEach(async () => {
    server = await start();
    store = await claimed(server.url);
    await expectToWork(store);
    head = await store.head();
    server.node.log.addForeign(5_000);
  });

  it('is not searched by a health check', async () => {
    server.node.scanned = 0;
    await store.ping();
    expect(server.node.scanned).toBeLessThan(10);
  });

  it.each([
    ['head', () => store.head(), () => head],
    ['readLog', () => store.readLog(head, 10), () => ({ events: [], cursor: head })],
    ['countAfter', () => store.countAfter(head, 10), () => 0],
  ])('has their events searched once, however often %s is called', async (_name, read, result) => {
    await read();
    server.node.scanned = 0;
    for (let round = 0; round < 3; round++) {
      server.node.log.addForeign(round);
      expect(await read()).toEqual(result());
    }
    expect(server.node.scanned).toBeLessThan(50);

    const append = to(newStream(), 0, event());
    await store.append([append]);
    server.node.log.addForeign(3);
    const logged = await readToEnd(store, head);
    expect(withoutCursors(logged)).toEqual(stored(append));
    expect(await store.head()).toBe(logged[0].cursor);
    expect(server.node.scanned).toBeLessThan(100);
  });

  it('is read in the end, though one search takes longer than the deadline', async () => {
    const restarted = await open(await newDatabase(), `${server.url}&defaultDeadline=500`);
    server.node.scanMsPerEvent = 0.15;
    await until(() => restarted.head().then(Boolean, () => false));
    expect(await restarted.head()).toBe(head);
  });

  it('has no event skipped after a restore, when its positions are used again', async () => {
    const restore = server.backUp();
    server.node.log.addForeign(10);
    await store.readLog(head, 10);
    restore();

    const append = to(newStream(), 0, event());
    await store.append([append]);
    server.node.log.addForeign(100);
    expect(withoutCursors(await readToEnd(store, head))).toEqual(stored(append));
  });
});

describe('a KurrentDB with users', () => {
  let server: KurrentStandIn;
  const as = (login: string) => server.url.replace('//', `//${login}@`);

  beforeAll(async () => {
    server = await start({ certificates: await createCertificates() });
  });
  beforeEach(() => Object.assign(server.node, { login: 'ann:secret', deniedStreams: [] }));

  it.each([
    ['ann:p%40ss', 'ann:p@ss'],
    ['ann:abcd==', 'ann:abcd=='],
    ['a%40b:%C3%A9%25+/x:y', 'a@b:é%+/x:y'],
  ])('takes %s', async (spelt, login) => {
    server.node.login = login;
    await expectToWork(await claimed(as(spelt)));
  });

  it.each([
    ['a wrong password', 'ann:mistaken', [], 'meterbook_identity'],
    ['a user who may not read $all', 'ann:secret', ['$all'], '$all'],
  ])('refuses %s at the start, as no outage', async (_name, login, deniedStreams, stream) => {
    server.node.deniedStreams = deniedStreams;
    const error = await claimed(as(login)).catch((thrown) => thrown);
    expect([isOutage(error), error.message]).toEqual([
      false,
      `KurrentDB denies access to ${stream}: check the user and password in METERBOOK_KURRENTDB_URL, and that user's rights`,
    ]);
  });

  it('postpones work while access is withdrawn, so that queued usage stays queued', async () => {
    const store = await claimed(as('ann:secret'));
    server.node.login = 'ann:changed';
    await expect(store.ping()).rejects.toThrow('KurrentDB denies access');
    await expect(store.append([to(newStream(), 0, event())])).rejects.toThrow(Unavailable);
    server.node.login = 'ann:secret';
    await expectToWork(store);
  });
});

describe('a cluster', () => {
  it('is used through a URL that names a follower', async () => {
    const follower = await start({ leader: await start() });
    await expectToWork(await claimed(follower.url));
  });

  it('takes each append once while its leader steps down', async () => {
    const first = await start();
    const second = await start({ leader: first });
    const store = await claimed(first.url);
    [first.node.leaderPort, second.node.leaderPort] = [second.port, undefined];

    const batch = newStreams(40).map((stream) => to(stream, 0, event()));
    const head = await store.head();
    expect(await store.append(batch)).toEqual(Array(40).fill('appended'));
    expect(await store.countAfter(head, 100)).toBe(40);
  });

  it.each(['kurrentdb', 'kurrentdb+discover'])(
    'outlives its leader, under %s://',
    async (scheme) => {
      const first = await start();
      const second = await start({ leader: first });
      const store = await claimed(second.url.replace('kurrentdb', scheme));
      first.cut();
      second.node.leaderPort = undefined;
      await until(() =>
        store.ping().then(
          () => true,
          () => false,
        ),
      );
      await expectToWork(store);
    },
  );

  it('outlives a leader that falls silent', async () => {
    const first = await start();
    const second = await start({ leader: first });
    const store = await open(await newDatabase(), `${second.url}&defaultDeadline=1000`);
    await until(() =>
      store.claim().then(
        () => true,
        () => false,
      ),
    );
    first.hang();
    second.node.leaderPort = undefined;

    const append = to(newStream(), 0, event());
    // Reads and appends have a connection each, and each must run out of time once.
    await until(() =>
      Promise.all([store.ping(), store.append([append])]).then(Boolean, () => false),
    );
    expect(await readAll(store, append.stream)).toEqual(stored(append));
  });

  it.each(['5', '3000'])(
    'is found with gossipTimeout=%s, as seconds or milliseconds',
    async (value) => {
      const server = await start();
      server.node.discoveryMs = 30;
      const warn = jest.spyOn(console, 'warn');
      const url = server.url.replace('kurrentdb', 'kurrentdb+discover');
      await expectToWork(await claimed(`${url}&gossipTimeout=${value}&defaultDeadline=5000`));
      expect(warn).not.toHaveBeenCalled();
    },
  );
});

// The native reader has one connection, and the rest of the client another.
describe('connections do not pile up', () => {
  it('while the server is too busy', async () => {
    const server = await start();
    const store = await claimed(server.url);
    server.node.state = 'busy';
    for (let round = 0; round < 8; round++) {
      await expect(store.head()).rejects.toThrow(Unavailable);
    }
    server.mend();
    await expectToWork(store);
    expect(server.connections()).toBe(2);
  });

  it('while a ledger tries again and again to start', async () => {
    const [server, database] = [await start(), await newDatabase()];
    server.node.state = 'busy';
    for (let round = 0; round < 8; round++) {
      const store = await open(database, server.url);
      await expect(store.claim()).rejects.toThrow(Unavailable);
      await store.close();
    }
    expect(server.connections()).toBeLessThanOrEqual(2);
  });

  it('while the server is silent', async () => {
    const server = await start();
    const store = await open(await newDatabase(), `${server.url}&defaultDeadline=700`);
    server.hang();
    for (let round = 0; round < 3; round++) await expect(store.head()).rejects.toThrow(Unavailable);
    expect(server.connections()).toBeLessThanOrEqual(2);
    server.mend();
    await until(() =>
      store.head().then(
        () => true,
        () => false,
      ),
    );
  });
});
