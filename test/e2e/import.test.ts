import { runCommand } from '../support/command';
import { startMeterbook } from '../support/meterbook';

const NOW = '2027-01-15T12:00:00Z';
const TIME = '2027-01-10T09:00:00Z';
const plan = (fields = {}) => ({ key: 'free', name: 'Free', credits: 100, ...fields });
const operation = (fields) => ({ id: 1, key: 'draw', name: 'Draw', type: 'image', ...fields });

const CATALOG = {
  defaultPlan: 'free',
  lateUsageHours: 24,
  counters: { calls: { per: 'period' } },
  plans: [plan(), plan({ key: 'pro', credits: 1000, multiplier: 0.5, rolloverCap: 500 })],
  operations: [
    operation({
      cost: 10,
      dimensions: { model: ['small', 'large'] },
      variants: [{ when: { model: 'large' }, cost: 30 }],
    }),
    operation({
      id: 2,
      key: 'chat',
      rates: {
        input_tokens: { credits: 1 },
        cache_read_tokens: { credits: 0.1 },
        output_tokens: { credits: 2 },
      },
    }),
    {
      id: 3,
      key: 'call',
      name: 'Call',
      type: 'api',
      counter: 'calls',
      tiers: [{ upTo: 10, cost: 3 }, { cost: 1 }],
    },
  ],
  addons: [{ id: 1, code: 'extra', name: 'Extra', type: 'recurring', credits: 1 }],
};

let server;
beforeAll(async () => (server = await startMeterbook({ now: NOW, catalog: CATALOG })));
afterAll(() => server.stop());

async function meterbook(line, input = '') {
  const env = { METERBOOK_URL: server.gateway.url, METERBOOK_API_KEY: server.adminKey };
  return runCommand(line.split(' '), { env, input });
}

/** Imports a log, and returns the exit code and the figures that are not 0. */
async function importLog(log, flags = '') {
  const { code, stdout, stderr } = await meterbook(`import - --json ${flags}`.trim(), log);
  const figures = Object.entries(JSON.parse(stdout || '{}')).filter(
    ([, figure]) => Number(figure) !== 0,
  );
  return { ...Object.fromEntries(figures), ...(code !== 0 && { code, stderr }) };
}

const send = (subject, id, type, more = {}) =>
  server.api.ok('POST', '/v1/events?wait=true', {
    specversion: '1.0',
    source: 'import',
    subject,
    id,
    type,
    ...more,
  });

describe('a used id', () => {
  it('is a duplicate if the work is the same, and else a conflict that names its line', async () => {
    for (const id of 'abcdef')
      await send('ids', id, 'draw', { time: TIME, data: { member: 'ana' } });
    await send('ids', 'untimed', 'draw');
    await send('ids', 'tokens', 'chat', { time: TIME, data: { usage: { input_tokens: 5 } } });
    const log = `id,time,operation,quantity,dimensions.model,usage.input_tokens,usage.output_tokens
a,2027-01-10 10:00+01:00,draw,1,SMALL,,
b,${TIME},call,,,,
c,${TIME},draw,2,,,
d,${TIME},draw,,large,,
e,2027-01-11,draw,,,,
untimed,${TIME},draw,,,,
tokens,${TIME},chat,,,5,1
new,${TIME},draw,,,,`;

    const dryRun = await importLog(log, '--account ids --dry-run');
    const { stderr, ...result } = await importLog(log, '--account ids');
    expect(result).toEqual({ charged: 1, duplicates: 2, conflicts: 5, credits: '10', code: 1 });
    expect(stderr.match(/^Line \d+|(?<=before, with ).*?(?=\. )/gm)).toEqual([
      ...['Line 3', 'the operation "draw"', 'Line 4', 'the quantity 1'],
      ...['Line 5', '"small" as its "model"', 'Line 6', 'the time 2027-01-10T09:00:00.000Z'],
      ...['Line 8', '0 of "output_tokens"'],
    ]);
    expect(dryRun).toEqual({ ...result, stderr });
    // In the API the first event still wins.
    expect(await send('ids', 'a', 'call')).toEqual({ results: [{ id: 'a', status: 'duplicate' }] });
  });

  it('of a CloudEvent that was sent to the API is a duplicate', async () => {
    const data = {
      modelUsage: {
        prompt_tokens: 12,
        completion_tokens: 3,
        prompt_tokens_details: { cached_tokens: 10 },
      },
    };
    const event = {
      specversion: '1.0',
      source: 'shop',
      subject: 'cloud',
      id: 'a',
      type: 'chat',
      time: TIME,
      data,
    };
    await server.api.ok('POST', '/v1/events?wait=true', event);
    const log = [event, { ...event, id: 'b' }].map((each) => JSON.stringify(each)).join('\n');

    expect(await importLog(log)).toEqual({ charged: 1, duplicates: 1, credits: '9' });
  });
});

describe('a row with no id', () => {
  const log = (...rows) =>
    `time,operation,qty,region\n${rows.map((row) => `${TIME},draw,${row}\n`).join('')}`;

  it('is charged once, whichever columns are mapped later', async () => {
    const rows = log('5,eu', '1,eu', '1,us');
    expect(await importLog(rows, '--account remap')).toEqual({
      charged: 3,
      accountsOpened: 1,
      credits: '70',
    });
    for (const flags of ['', '--map qty=quantity', '--map region=dimensions.region']) {
      expect(await importLog(rows, `--account remap ${flags}`)).toEqual({ duplicates: 3 });
    }
  });

  it("is not taken for another file's row that differs only in a column that version 1 skipped", async () => {
    await importLog(log('1,'), '--account files');
    expect(await importLog(log('5,'), '--account files')).toEqual({ charged: 1, credits: '50' });
  });

  it('is charged if it was added to a file that was read without that column', async () => {
    await importLog(log('5,'), '--account grown --map qty=');
    expect(await importLog(log('5,', '1,'), '--account grown')).toEqual({
      charged: 1,
      duplicates: 1,
      credits: '10',
    });
    expect(await importLog(log('5,', '1,'), '--account grown')).toEqual({ duplicates: 2 });
  });
});

it('an account that differs from one of the instance only by case is not opened without a flag', async () => {
  await server.api.ok('POST', '/v1/accounts', { id: 'MixedCase' });
  await server.settle();
  const log = 'id,account,operation\n1,other,draw\n2,mixedcase,draw\n3,never,drew\n';

  expect(await importLog(log)).toEqual({
    code: 1,
    stderr: expect.stringContaining(
      'Nothing was charged. "mixedcase" (line 3) would be opened as a new account beside "MixedCase"',
    ),
  });
  expect(await importLog(log, '--allow-similar-accounts')).toMatchObject({
    charged: 2,
    rejected: 1,
    accountsOpened: 2,
  });
});

it('an account may be named lookup', async () => {
  await server.api.ok('POST', '/v1/accounts/lookup/charges', { amount: 1 });
  expect((await server.api.ok('GET', '/v1/accounts/lookup')).id).toBe('lookup');
});

it('a dry run agrees with the ledger on multipliers, tiers, closed accounts and past plans', async () => {
  const { api, clock } = server;
  await api.ok('POST', '/v1/accounts', { id: 'half', plan: 'pro', multiplier: 0.2 });
  await api.ok('POST', '/v1/accounts', { id: 'tiers', periodAnchor: '2026-12-15T14:00:00Z' });
  await api.ok('POST', '/v1/accounts/tiers/charges', { operation: 'call', quantity: 8 });
  await api.ok('POST', '/v1/accounts', { id: 'gone' });
  await api.ok('DELETE', '/v1/accounts/gone');
  await api.ok('POST', '/v1/accounts', { id: 'moved' });
  clock.set('2027-01-15T15:00:00Z');
  await api.ok('POST', '/v1/accounts/moved/plan', { plan: 'pro' });
  clock.set('2027-01-15T16:00:00Z');

  const rows = [
    ['half', '15T13', 'draw', 1, 1],
    ['tiers', '15T13', 'call', 4, 8], // The period before: 2 at 3, and 2 at 1.
    ['tiers', '15T15', 'call', 9, 27],
    ['tiers', '10T13', 'call', 3, 5], // Too late for its own period, so it counts in this one.
    ['moved', '15T13', 'draw', 1, 10],
    ['moved', '15T15', 'draw', 1, 5],
    ['moved', '10T13', 'draw', 1, 5],
    ['fresh', '15T13', 'call', 11, 31],
    ['gone', '15T13', 'draw', 1, 0],
    ['half', '16T13', 'draw', 1, 0],
  ];
  const lines = rows.map(
    ([account, hour, key, quantity]) => `${account},2027-01-${hour}:00Z,${key},${quantity}`,
  );
  const log = `account,time,operation,quantity\n${lines.join('\n')}`;
  const credits = String(rows.reduce((sum, row) => sum + Number(row[4]), 0));

  const dryRun = await importLog(log, '--dry-run');
  expect(dryRun).toMatchObject({ charged: 8, rejected: 2, accountsOpened: 1, credits });
  expect(await importLog(log)).toEqual(dryRun);
});

it('history is priced as its dry run says, is in the reports, and moves no balance', async () => {
  const log = 'time,operation,qty\n2026-07-01,call,11\n2026-07-02,call,1\n2026-08-01,draw,50\n';
  const expected = { charged: 3, accountsOpened: 1, credits: '534' };
  expect(await importLog(log, '--account past --history --dry-run')).toEqual(expected);
  expect(await importLog(log, '--account past --history')).toEqual(expected);
  expect(await importLog(log, '--account past')).toEqual({ duplicates: 3 });

  expect((await server.balance('past')).balance).toBe('100');
  const { total } = await server.api.ok(
    'GET',
    '/v1/reports/consumption?account=past&from=2026-07-01&to=2026-08-01',
  );
  expect(total).toMatchObject({ count: 2, credits: '34' });
});
