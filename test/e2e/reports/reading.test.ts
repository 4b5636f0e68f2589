import { jest } from '@jest/globals';
import { Bus } from '@meterbook/bus';
import { REPORTING } from '@meterbook/contracts';
import { chainHash, NO_HASH, openEventStore } from '@meterbook/event-store';
import { Database } from '@meterbook/runtime';
import pg from 'pg';
import { eventually } from '../../support/eventually';
import { startMeterbook } from '../../support/meterbook';
import { callsOn, CATALOG, usageEvent } from './fixtures';

let meterbook;
let calls;
let bus;

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: CATALOG });
  calls = callsOn(meterbook);
  bus = await Bus.connect(meterbook.settings, meterbook.logger);
});

afterAll(async () => {
  await bus.close();
  await meterbook.stop();
});

const historyOf = (account) => `/v1/accounts/${account}/transactions`;
const looks = (account, length) => Array.from({ length }, () => usageEvent(account, 'look'));

describe('the list of accounts', () => {
  const idsOf = async (query) => (await calls.list(`/v1/accounts?${query}`)).map(({ id }) => id);

  beforeAll(async () => {
    await calls.open('zeta', { name: 'Ärger & Co' });
    meterbook.clock.advance(1);
    for (const id of ['co_1', 'coX1', 'Acme']) await calls.open(id);
    await calls.post('Acme', 'plan', { plan: 'pro' });
    await meterbook.settle();
  });

  it('is newest first, and pages through accounts made at one instant', async () => {
    expect(await idsOf('limit=1')).toEqual(['co_1', 'coX1', 'Acme', 'zeta']);
  });

  it('shows an account as reading it does, under the plan that it has now', async () => {
    expect(await calls.list('/v1/accounts?plan=pro')).toEqual([
      await meterbook.api.ok('GET', '/v1/accounts/Acme'),
    ]);
  });

  it.each([
    ['CO', ['co_1', 'coX1', 'zeta']],
    ['ärger', ['zeta']],
    ['o_', ['co_1']],
    ['%', []],
  ])('finds %j in ids and names', async (search, ids) => {
    expect(await idsOf(`limit=2&search=${encodeURIComponent(search)}`)).toEqual(ids);
  });

  it('finds a name as it is now, and none that was erased', async () => {
    const rename = (name) => meterbook.api.ok('PATCH', '/v1/accounts/coX1', { name });
    const search = `search=${encodeURIComponent('STRASSE ΟΔΟΣ')}`;
    await rename('Straße οδος');
    await meterbook.api.ok('PATCH', '/v1/accounts/coX1', { profile: { bio: 'Unrelated' } });
    expect(await idsOf(search)).toEqual(['coX1']);
    await rename(null);
    expect(await idsOf(search)).toEqual([]);
  });

  it.each(['/v1/accounts', historyOf('Acme')])('refuses a made-up cursor of %s', async (path) => {
    const { status, body } = await meterbook.api.get(`${path}?cursor=ffffffffffff00`);
    expect([status, body.error.details.issues[0].path]).toEqual([400, 'cursor']);
  });
});

describe("an account's transactions", () => {
  it('are what the writes answered, newest first, and can be kept to one type', async () => {
    const first = await calls.charge('ann', {
      operation: 'speak',
      usage: { seconds: 1 },
      dimensions: { model: 'NULL' },
      member: 'NULL',
      description: 'a "b"\n\\c {d}',
      resource: { type: 'clip', id: '7' },
      metadata: { z: [1, null], constructor: '\u001e' },
    });
    const refund = await calls.refund(first, '0.1');
    const second = await calls.charge('ann', { amount: '1' });

    const all = await calls.list(`${historyOf('ann')}?limit=2`);
    expect(all.slice(0, 3)).toEqual([second, refund, first]);
    expect(all.slice(3).map(({ type, amount }) => [type, amount])).toEqual([['grant', '100']]);
    expect(await calls.list(`${historyOf('ann')}?limit=1&type=charge`)).toEqual([second, first]);
    expect(await calls.list(`${historyOf('ann')}?type=refund`)).toEqual([refund]);
  });

  it('each appear once in pages of one instant, while writes go on', async () => {
    await calls.use(looks('pages', 149));
    const before = await calls.list(`${historyOf('pages')}?limit=1000`);
    const paged = await calls.list(`${historyOf('pages')}?limit=40`, () =>
      calls.use(looks('pages', 5)),
    );
    expect(new Set(before.map(({ id }) => id)).size).toBe(150);
    expect(paged).toEqual(before);
  });

  it('can be sliced by offset from a version, which later writes do not shift', async () => {
    const made = [];
    for (const amount of ['1', '2', '3']) made.push(await calls.charge('slices', { amount }));
    const [{ version }] = (await meterbook.api.ok('GET', '/v1/accounts/slices/events')).data;
    await calls.charge('slices', { amount: '4' });

    const request = { account: 'slices', version, offset: 1, limit: 2 };
    expect(await bus.request(REPORTING.sliceTransactions, request)).toEqual({
      data: [made[1], made[0]],
      isStale: false,
    });
  });

  it('are a 404 for an unknown account', async () => {
    expect((await meterbook.api.get(historyOf('nobody'))).status).toBe(404);
  });
});

describe('the projection', () => {
  const countOf = async (account) => {
    const { rows } = await calls.report({ groupBy: 'account' });
    return rows.find((row) => row.account === account)?.count;
  };

  it('answers what it has, marked stale, while it cannot advance', async () => {
    await calls.open('stuck');
    await meterbook.settle();
    const read = async () => {
      const paths = [`${historyOf('stuck')}?type=charge`, calls.reportPath({ account: 'stuck' })];
      const answers = await Promise.all(paths.map((path) => meterbook.api.get(path)));
      return answers.map(({ headers, body }) => [
        headers.get('meterbook-stale'),
        body.data?.length ?? body.total.count,
      ]);
    };

    const blocker = new pg.Client(meterbook.databaseUrl);
    await blocker.connect();
    await blocker.query('begin; select from reporting.progress for update');
    await calls.charge('stuck', { amount: '1' });
    expect(await read().finally(() => blocker.end())).toEqual(Array(2).fill(['true', 0]));
    await meterbook.settle();
    expect(await read()).toEqual(Array(2).fill([null, 1]));
  });

  it('writes a page of many accounts with one statement', async () => {
    await meterbook.stopService('reporting');
    await calls.use(Array.from({ length: 100 }, (_, index) => looks(`bulk-${index}`, 3)).flat());

    const queries = jest.spyOn(pg.Client.prototype, 'query');
    await meterbook.startService('reporting');
    await meterbook.settle();
    const texts = queries.mock.calls.map(([query]) => query.text ?? query);
    queries.mockRestore();

    const tables = /reporting\.(accounts|transactions|consumption)/;
    expect(texts.filter((text) => tables.test(text)).length).toBe(1);
    expect(await countOf('bulk-99')).toBe(3);
  });

  it('passes over types and fields that a later release may add', async () => {
    const [opened, granted] = await calls
      .list('/v1/accounts/zeta/events?limit=50')
      .then((events) => [events.at(-1).data, events[0].data]);
    const news = [opened, { type: 'LuckWished', at: opened.at, amount: '5' }, granted];
    let hash = NO_HASH;
    const events = news.map((event, index) => {
      const body = JSON.stringify({ ...event, account: 'new', version: index + 1, mood: 'fine' });
      return { type: event.type, body, hash: (hash = chainHash(hash, body)), labels: {} };
    });
    const database = Database.open(meterbook.databaseUrl, meterbook.logger);
    const store = await openEventStore({ database, logger: meterbook.logger });
    await store.append([{ stream: 'new', expectedVersion: 0, events }]);
    await database.close();

    await eventually(async () => {
      const request = { account: 'new', version: 3, limit: 50 };
      const [expected] = await calls.list(`${historyOf('zeta')}?limit=50`);
      expect((await bus.request(REPORTING.listTransactions, request)).data).toEqual([
        { ...expected, account: 'new' },
      ]);
    });
  });

  it('counts each charge once and at once with three replicas', async () => {
    await meterbook.addReplica('reporting');
    await meterbook.addReplica('reporting');
    const chargeAndRead = async (account) => {
      for (let count = 1; count <= 15; count++) {
        await calls.charge(account, { amount: '1' });
        const { headers, body } = await meterbook.api.get(calls.reportPath({ account }));
        expect([headers.get('meterbook-stale'), body.total.count]).toEqual([null, count]);
      }
    };
    await Promise.all(['one', 'two', 'three'].map(chargeAndRead));
  });
});

describe('a price preview', () => {
  const FROM = '2027-01-20T00:00:00.000Z';
  const preview = (catalog, query = `from=${FROM}`) =>
    meterbook.api.ok('POST', `/v1/catalog/preview?${query}`, catalog);
  const [draw, speak, look] = CATALOG.operations;

  beforeAll(async () => {
    meterbook.clock.set(FROM);
    await calls.charge('p', { operation: 'draw' });
    await calls.post('p', 'plan', { plan: 'pro' });
    await calls.refund(await calls.charge('p', { operation: 'draw' }), '2');
    await calls.refund(await calls.charge('p', { operation: 'draw', quantity: 5 }));
    const hold = await calls.post('p', 'holds', { operation: 'draw' });
    await calls.post('p', `holds/${hold.id}/capture`, { amount: '3' });
    await calls.charge('p', { amount: '0.5' });

    const data = { usage: { seconds: 1 } };
    const seconds = (length) => Array.from({ length }, () => usageEvent('q', 'speak', FROM, data));
    const refundedLater = await calls.charge('q', { operation: 'speak', ...data });
    await calls.use(seconds(1000));
    await calls.use(seconds(200));
    await calls.refund(refundedLater);
    await meterbook.settle();
  });

  it('shows no difference under the catalog that priced all the usage', async () => {
    const { total, rows } = await preview(CATALOG, '');
    const { credits } = (await calls.report()).total;
    expect(total).toEqual({ before: credits, after: credits });
    expect(rows.filter(({ before, after }) => before !== after)).toEqual([]);
  });

  it('prices each charge alone, for the plan of its time, less its refunded share', async () => {
    const operations = [
      { ...draw, cost: 20, variants: [{ when: { plan: 'pro' }, cost: 4 }] },
      { ...speak, rates: { seconds: { credits: 1, per: 7 } } },
      look,
    ];
    expect(await preview({ ...CATALOG, operations })).toEqual({
      total: { before: '419.5008', after: '197.9296' },
      rows: [
        { account: 'p', operation: 'draw', count: 3, before: '19', after: '26' },
        { account: 'p', operation: null, count: 1, before: '0.5', after: '0.5' },
        { account: 'q', operation: 'speak', count: 1200, before: '400.0008', after: '171.4296' },
      ],
    });
    expect((await meterbook.api.ok('GET', '/v1/catalog')).version).toBe(1);
  });

  it('keeps the old cost of work that the draft cannot price, and counts it', async () => {
    const operations = [{ ...speak, rates: { minutes: { credits: 1 } } }];
    const { total, rows } = await preview({ ...CATALOG, operations });
    expect(total).toEqual({ before: '419.5008', after: '419.5008', unpriced: 1202 });
    expect(rows.map(({ unpriced }) => unpriced)).toEqual([2, undefined, 1200]);
  });

  it('leaves out what is at `to`', async () => {
    expect(await preview(CATALOG, `from=2027-01-19&to=${FROM}`)).toEqual({
      total: { before: '0', after: '0' },
      rows: [],
    });
  });

  it('refuses a broken draft, and any key but an admin’s', async () => {
    const key = await meterbook.makeKey({ role: 'viewer' });
    const broken = await meterbook.api.post('/v1/catalog/preview', 'plans: [');
    const forbidden = await meterbook.api.post('/v1/catalog/preview', CATALOG, { key });
    expect([broken.status, forbidden.status]).toEqual([400, 403]);
  });
});
