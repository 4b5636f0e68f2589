import { jest } from '@jest/globals';
import { Bus } from '@meterbook/bus';
import { readCatalog } from '@meterbook/catalog';
import { openEventStore } from '@meterbook/event-store';
import { Database } from '@meterbook/runtime';
import { runCommand } from '../../support/command';
import { eventually } from '../../support/eventually';
import { startMeterbook } from '../../support/meterbook';
import { times } from '../../support/plain-catalog';
import { callsOn, CATALOG, usageEvent } from './fixtures';

// These tests count requests and events, and time nothing. The benchmark `bystander` has the times.

const STEPS = 13;
const EVENTS_PER_STEP = 200;

let meterbook;
let calls;
/** The balance after each step of the account `old`, as it was read then. */
const history = [];

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: CATALOG });
  calls = callsOn(meterbook);
  await calls.post('old', 'grants', { amount: '100000' });
  for (let step = 0; step < STEPS; step++) {
    meterbook.clock.advance(4 * 24 * 3_600_000);
    const charge = (index) => usageEvent('old', 'draw', undefined, { member: `${index + 1}` });
    await calls.use(times(EVENTS_PER_STEP, charge));
    history.push({ at: meterbook.clock.nowAsText(), balance: await meterbook.balance('old') });
  }
  await meterbook.settle();
});
afterEach(() => jest.restoreAllMocks());
afterAll(() => meterbook.stop());

/** Returns a function that gives the most requests to an endpoint that were in flight together. */
function watchConcurrency(name) {
  const { request } = Bus.prototype;
  let [now, most] = [0, 0];
  jest.spyOn(Bus.prototype, 'request').mockImplementation(function (endpoint, ...rest) {
    if (endpoint.name !== name) return request.call(this, endpoint, ...rest);
    most = Math.max(most, ++now);
    return request.call(this, endpoint, ...rest).finally(() => now--);
  });
  return () => most;
}

describe('thirty reads of one account at once', () => {
  const TEAM_REPORT =
    '/v1/credits/team-consumption-report?teamId=old&startDate=2027-01-01&endDate=2028-01-01';

  it.each([
    [TEAM_REPORT, 'read-consumption', 2],
    ['/v1/reports/consumption?account=old&groupBy=member&format=csv', 'read-consumption', 2],
    ['/v1/reports/requests?account=old', 'read-requests', 2],
    ['/v1/accounts/old/events?limit=101', 'list-events', 1],
    ['/v1/accounts/old/members?limit=101', 'list-members', 1],
    ['/v1/accounts/old/transactions?limit=101', 'list-transactions', 1],
    ['/v1/accounts/old/transactions?limit=101&member=1', 'find-transactions', 1],
    ['/v1/accounts/old/balance?at=2027-02-01', 'balance-at', 1],
    ['/v1/reports/statement?account=old&to=2027-02-01', 'read-statement', 1],
  ])('of %s all get the response, and take turns', async (path, endpoint, bound) => {
    const { text } = await meterbook.api.get(path);
    const mostAtOnce = watchConcurrency(endpoint);
    const responses = await Promise.all(times(30, () => meterbook.api.get(path)));

    expect(responses.map((each) => [each.status, each.text])).toEqual(Array(30).fill([200, text]));
    expect(mostAtOnce()).toBeGreaterThan(0);
    expect(mostAtOnce()).toBeLessThanOrEqual(bound);
  });

  it('give a team report whose members span slices, in the order of their numbers', async () => {
    const feature = { featureName: 'Draw', featureType: 'image', credits: STEPS * 10 };
    const response = {
      totalTeamConsumption: STEPS * EVENTS_PER_STEP * 10,
      breakdownByUsers: times(EVENTS_PER_STEP, (index) => ({
        userId: index + 1,
        totalUserConsumption: STEPS * 10,
        breakdownByFeatures: [feature],
      })),
    };
    expect((await meterbook.api.get(TEAM_REPORT)).text).toBe(JSON.stringify({ response }));
  });

  it('leave their place free when their caller leaves, even if they never end', async () => {
    const path = '/v1/accounts/old/events?limit=101';
    const { request } = Bus.prototype;
    const caller = new AbortController();
    jest.spyOn(Bus.prototype, 'request').mockImplementation(function (endpoint, ...rest) {
      if (endpoint.name !== 'list-events' || caller.signal.aborted) {
        return request.call(this, endpoint, ...rest);
      }
      caller.abort();
      return new Promise(() => undefined);
    });
    const headers = { authorization: `Bearer ${meterbook.adminKey}` };
    const leaving = fetch(meterbook.api.url + path, { headers, signal: caller.signal });
    await expect(leaving).rejects.toThrow('aborted');

    expect((await meterbook.api.ok('GET', path)).data.length).toBe(101);
  });

  it('leave their place free when they are refused', async () => {
    const refused = times(30, () => meterbook.api.get('/v1/accounts/old/events?limit=1001'));
    expect((await Promise.all(refused)).map(({ status }) => status)).toEqual(Array(30).fill(400));
  });
});

describe('a past balance', () => {
  let store;

  beforeAll(async () => {
    const database = Database.open(meterbook.databaseUrl, meterbook.logger);
    store = Object.getPrototypeOf(await openEventStore({ database, logger: meterbook.logger }));
    await database.close();
    // Once the last snapshot is written, only a read writes checkpoints.
    await meterbook.restart();
  });

  /** Checks the balance at a step, and returns how many events that took. */
  async function eventsReadFor({ at, balance }) {
    const reads = jest.spyOn(store, 'readForward');
    expect(await meterbook.api.ok('GET', `/v1/accounts/old/balance?at=${at}`)).toEqual(balance);
    const pages = await Promise.all(reads.mock.results.map(({ value }) => value));
    reads.mockRestore();
    return pages.flat(2).length;
  }

  async function mostEventsRead() {
    const counts = [];
    for (const step of history) counts.push(await eventsReadFor(step));
    return Math.max(...counts);
  }

  async function audit(command) {
    const { DATABASE_URL, NATS_URL } = meterbook.settings.values;
    const env = { METERBOOK_DATABASE_URL: DATABASE_URL, METERBOOK_NATS_URL: NATS_URL };
    return JSON.parse((await runCommand([command, '--json'], { env })).stdout).findings;
  }

  it.each([
    ['missing, as after version 1', 'delete from ledger.checkpoints'],
    ['from another history', `update ledger.checkpoints set hash = 'other'`],
    ['of another format', 'update ledger.checkpoints set format = 0'],
    ['unreadable', `update ledger.checkpoints set state = '{'`],
  ])('replays the history once if checkpoints are %s, and then a block of it', async (_, edit) => {
    await eventsReadFor(history.at(-1));
    await meterbook.query(edit);
    expect(await eventsReadFor(history.at(-1))).toBeGreaterThan(STEPS * EVENTS_PER_STEP);
    expect(await mostEventsRead()).toBeLessThanOrEqual(625);
  });

  it('is right with no table of checkpoints', async () => {
    await meterbook.query('alter table ledger.checkpoints rename to lost');
    const count = await eventsReadFor(history[5]).finally(() =>
      meterbook.query('alter table ledger.lost rename to checkpoints'),
    );
    expect(count).toBeGreaterThan(6 * EVENTS_PER_STEP);
  });

  it('has its checkpoints checked by verify, and written anew by rebuild', async () => {
    await meterbook.query(`
      update ledger.checkpoints set state = replace(state, '"isSuspended":false', '"isSuspended":true')
      where block = 2;
      delete from ledger.checkpoints where block > 2`);
    const message = 'A checkpoint differs from a replay to event 1000';
    expect(await audit('verify')).toEqual([{ account: 'old', part: 'balances', message }]);

    expect([await audit('rebuild'), await audit('verify')]).toEqual([[], []]);
    expect(await eventsReadFor(history.at(-1))).toBeLessThanOrEqual(625);
    expect(await mostEventsRead()).toBeLessThanOrEqual(625);
  });

  it('starts from a copy of a snapshot the first time, and a short history has none', async () => {
    await calls.charge('short', { amount: '1' });
    await calls.use(times(700, () => usageEvent('busy', 'look')));
    const accounts = `select distinct account from ledger.checkpoints order by 1`;
    await eventually(async () =>
      expect(await meterbook.query(accounts)).toEqual([{ account: 'busy' }, { account: 'old' }]),
    );

    const reads = jest.spyOn(store, 'readForward');
    const path = `/v1/accounts/busy/balance?at=${meterbook.clock.nowAsText()}`;
    expect(await meterbook.api.ok('GET', path)).toEqual(await meterbook.balance('busy'));
    expect(reads.mock.calls[0][0][0].afterVersion).toBeGreaterThanOrEqual(500);
  });

  it('says when the account was created, if that was later', async () => {
    const { status, body } = await meterbook.api.get('/v1/accounts/old/balance?at=2027-01-01');
    expect([status, body.error.code, body.error.message]).toEqual([
      404,
      'ACCOUNT_NOT_FOUND',
      'The account old did not exist yet at 2027-01-01T00:00:00.000Z: it was created at 2027-01-15T12:00:00.000Z',
    ]);
  });
});

describe('a large catalog, which another thread reads', () => {
  const withCost = (cost) => {
    const added = times(200, (id) => ({ id: id + 9, key: `op${id}`, name: 'Ö', type: 'x', cost }));
    return JSON.stringify({ ...CATALOG, operations: [...CATALOG.operations, ...added] }, null, 1);
  };

  it('is refused with the same problems', async () => {
    const { status, body } = await meterbook.api.call('PUT', '/v1/catalog', withCost(-1));
    expect([status, body.error.details.issues]).toEqual([400, readCatalog(withCost(-1)).problems]);
  });

  it('is previewed, published and listed as it was written', async () => {
    const { total } = await meterbook.api.ok('POST', '/v1/catalog/preview', withCost(1));
    const published = await meterbook.api.ok('PUT', '/v1/catalog', withCost(1));
    expect([total, published.catalog]).toEqual([
      { before: '26001', after: '26001' },
      readCatalog(withCost(1)).catalog,
    ]);
    expect(await meterbook.api.ok('GET', '/v1/catalog/versions?limit=1')).toEqual({
      data: [published],
      nextCursor: '2',
    });
  });
});
