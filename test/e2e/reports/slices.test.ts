import { setTimeout as sleep } from 'node:timers/promises';
import { Bus } from '@meterbook/bus';
import { CreditFeed, FEED, LedgerClient, sliceOf, SLICES } from '@meterbook/clients';
import { LEDGER } from '@meterbook/contracts';
import { eventually } from '../../support/eventually';
import { startMeterbook } from '../../support/meterbook';
import { times } from '../../support/plain-catalog';
import { StripeStandIn } from '../../support/stripe';
import { WebhookReceiver } from '../../support/webhook-receiver';
import { callsOn, CATALOG, usageEvent } from './fixtures';

let meterbook, calls, bus, stripe, ledger;

beforeAll(async () => {
  stripe = await StripeStandIn.start();
  meterbook = await startMeterbook({ catalog: CATALOG, settings: stripe.settings });
  calls = callsOn(meterbook);
  bus = await Bus.connect(meterbook.settings, meterbook.logger);
  ledger = new LedgerClient(bus);
});

afterAll(async () => {
  await bus.close();
  await meterbook.stop();
  await stripe.stop();
});

const ACCOUNTS = times(120, (index) => `account-${index}`);
let rounds = 0;

/** One free event for each account, so that every slice has some. */
async function useAll() {
  await calls.use(ACCOUNTS.map((account) => usageEvent(account, 'look')));
  rounds++;
}

async function expectEachCountedOnce() {
  await meterbook.settle();
  const { rows } = await calls.report({ groupBy: 'account', operation: 'look' });
  expect(rows.map(({ count }) => count)).toEqual(ACCOUNTS.map(() => rounds));
  expect((await calls.report({ operation: 'look' })).total.count).toBe(rounds * ACCOUNTS.length);
}

const head = () => ledger.request(LEDGER.logHead, null);
const cursors = async () =>
  (await meterbook.query('select distinct cursor from reporting.slices order by 1')).map(
    ({ cursor }) => cursor,
  );

/** An idle relay announces an empty page every second. */
const untilAnnounced = (max) => bus.connection.subscribe(FEED.pages, { max, callback() {} }).closed;

/** Stands for a replica that has slices and applies nothing. It has the even ones of two shares. */
const addIdleMember = (lifetime) =>
  meterbook.query(
    `insert into reporting.replicas values ('!idle', now() + $1::interval)
     on conflict (id) do update set expires_at = excluded.expires_at`,
    [lifetime],
  );

/** Leaves the odd slices at the head of the log, and the even ones behind. Returns both cursors. */
async function makeUneven() {
  await addIdleMember('1 hour');
  return eventually(async () => {
    await useAll();
    const end = await head();
    await eventually(async () => expect((await cursors()).at(-1)).toBe(end));
    const found = await cursors();
    expect(found).toHaveLength(2);
    return found;
  });
}

/** Moves the one cursor as version 1 does, and returns whether it moved. */
const moveAsVersion1 = async (after, cursor) =>
  (
    await meterbook.query(
      'update reporting.progress set cursor = $2 where cursor = $1 returning 1',
      [after, cursor],
    )
  ).length === 1;

describe('a feed', () => {
  /** Follows the log from its head, and records the pages that it is given. */
  async function follow(wants, slices?) {
    const followed = { cursor: await head(), pages: [] };
    const projection = {
      ...wants,
      readCursor: async () => followed.cursor,
      readShare: slices && (async () => ({ slices, cursor: followed.cursor })),
      async apply({ cursor, events }) {
        followed.pages.push(events.map(({ data }) => `${data.account} ${data.type}`));
        followed.cursor = cursor;
      },
    };
    const feed = new CreditFeed('notifier', projection, bus, ledger, meterbook.logger, 'test');
    feed.start();
    // Until it has heard the relay, it reads whole pages from the ledger.
    await untilAnnounced(2);
    return async () => {
      const end = await head();
      await eventually(() => expect(followed.cursor).toBe(end));
      await feed.stop();
      return followed.pages;
    };
  }

  beforeAll(useAll);

  it('is given only the events that it wants', async () => {
    const chooseAccounts = async () => new Set(['account-7']);
    const wantedTypes = ['CreditsGranted'];
    const ends = await Promise.all([
      follow({}, [3, 4]),
      follow({ wantedTypes }),
      follow({ wantedTypes: [], wantsExhaustion: true }),
      follow({ wantedTypes, chooseAccounts }, SLICES),
    ]);
    await useAll();
    await calls.post('account-1', 'grants', { amount: '5' });
    await calls.charge('account-1', { amount: '105' });

    const given = await Promise.all(ends.map(async (end) => (await end()).flat().sort()));
    const ofSlices = ACCOUNTS.filter((account) => [3, 4].includes(sliceOf(account)));
    expect(ofSlices).not.toContain('account-1');
    expect(given).toEqual([
      ofSlices.map((account) => `${account} CreditsCharged`).sort(),
      ['account-1 CreditsGranted'],
      ['account-1 CreditsCharged'],
      ['account-1 CreditsGranted', 'account-7 CreditsCharged'],
    ]);
  });

  it('fills a gap when a page or a part of one is lost, and passes over what it cannot read', async () => {
    const end = await follow({}, [3]);
    const publish = bus.connection.constructor.prototype.publish;
    const lost = [FEED.partsOf(3), FEED.pages];
    bus.connection.constructor.prototype.publish = function (subject, ...rest) {
      if (subject !== lost[0]) return publish.call(this, subject, ...rest);
      return publish.call(this, lost.shift(), 'damaged');
    };
    try {
      for (let count = 0; count < 3; count++) await useAll();
    } finally {
      await eventually(() => expect(lost).toEqual([]));
      bus.connection.constructor.prototype.publish = publish;
    }

    const own = ACCOUNTS.filter((account) => sliceOf(account) === 3);
    expect((await end()).flat().sort()).toEqual(
      own.flatMap((account) => times(3, () => `${account} CreditsCharged`)).sort(),
    );
    await expectEachCountedOnce();
  });
});

describe('the slices of reporting', () => {
  it('are taken over from a replica that has stopped renewing its place', async () => {
    const [low] = await makeUneven();
    expect(await meterbook.query('select cursor from reporting.progress')).toEqual([
      { cursor: low },
    ]);
    await addIdleMember('0');
    await expectEachCountedOnce();
  });

  it('keep version 1 from writing while they differ, and go to one replica once it has tried', async () => {
    const [low, high] = await makeUneven();
    expect(await moveAsVersion1(low, high)).toBe(false);

    // Every slice goes to the member that sorts first, so the idle one is moved to the end.
    await meterbook.query(`update reporting.replicas set id = '~idle' where id = '!idle'`);
    await expectEachCountedOnce();
    expect(await moveAsVersion1(await head(), await head())).toBe(true);
    await meterbook.query(`delete from reporting.replicas where id in ('~idle', 'version 1')`);
  });

  it('are left at one cursor by a replica that stops', async () => {
    const [, high] = await makeUneven();
    await meterbook.stopService('reporting');
    expect(await cursors()).toEqual([high]);
    await addIdleMember('0');
    await meterbook.startService('reporting');
    await expectEachCountedOnce();
  });

  it('count each event once while they change hands', async () => {
    const logged = meterbook.log.length;
    let isDone = false;
    const using = (async () => {
      while (!isDone) await useAll();
    })();
    const replicas = [];
    for (let count = 0; count < 3; count++) replicas.push(await meterbook.addReplica('reporting'));
    // With no members listed, each replica takes every slice until it sees the others again.
    for (let count = 0; count < 5; count++) {
      await meterbook.query('delete from reporting.replicas');
      await sleep(200);
    }
    for (const replica of replicas) await replica.stop();
    isDone = true;
    await using;

    await expectEachCountedOnce();
    expect(meterbook.log.slice(logged).filter((line) => line.includes('Cannot'))).toEqual([]);
  });
});

describe('in steady state no reader asks the ledger for the log', () => {
  const READERS = [
    'reporting.progress',
    'reporting.audit_progress',
    'notifier.progress',
    'gateway.billing_feed',
  ];

  async function untilAllHaveRead() {
    const end = await head();
    const text = READERS.map((table) => `select cursor from ${table}`).join(' union all ');
    await eventually(async () =>
      expect(await meterbook.query(text)).toEqual(READERS.map(() => ({ cursor: end }))),
    );
  }

  async function countRequests(work) {
    let count = 0;
    const subject = `meterbook.ask.ledger.*.${LEDGER.readLog.name}`;
    const subscription = bus.connection.subscribe(subject, { callback: () => count++ });
    await work();
    await subscription.drain();
    return count;
  }

  beforeAll(async () => {
    await meterbook.query('insert into gateway.billing_feed (cursor) values ($1)', [await head()]);
    await meterbook.query(
      `insert into gateway.billing_accounts (account, top_up) values ('account-2', '{"below":"1"}')`,
    );
  });

  it('and the count would show one that did', async () => {
    const ask = () => ledger.request(LEDGER.readLog, { after: '' });
    expect(await countRequests(ask)).toBeGreaterThan(0);
  });

  it.each([
    ['one replica', []],
    ['several', ['reporting', 'reporting', 'notifier']],
  ])('with %s, busy or idle', async (_, added) => {
    for (const name of added) await meterbook.addReplica(name);
    const receiver = await WebhookReceiver.subscribe(meterbook.api, { account: 'account-3' });
    await useAll();
    await untilAllHaveRead();
    await untilAnnounced(1);

    const count = await countRequests(async () => {
      for (let round = 1; round <= 5; round++) {
        await useAll();
        await calls.post('account-3', 'grants', { amount: '1' });
        const { total } = await calls.report({ account: ACCOUNTS[round], operation: 'look' });
        expect(total.count).toBe(rounds);
        await meterbook.api.ok('GET', '/v1/audit');
      }
      await receiver.received(5);
      await untilAllHaveRead();
      await untilAnnounced(4);
    });
    expect(count).toBe(0);
    await expectEachCountedOnce();
  });
});
