import { formatAmount, parseAmount } from '@meterbook/amounts';
import { parse } from 'csv-parse/sync';
import { Meterbook } from 'meterbook/sdk';
import pg from 'pg';
import { runCommand } from '../../support/command';
import { startMeterbook } from '../../support/meterbook';
import { callsOn, CATALOG, usageEvent } from './fixtures';

const METERED = {
  key: 'metered',
  name: 'Metered',
  credits: 100,
  overage: { limit: 50, price: 0.01 },
};
const ZERO = Object.fromEntries(
  'opening granted charged refunded expired revoked clawedBack overage closing'
    .split(' ')
    .map((name) => [name, '0']),
);
const JANUARY = { from: '2027-01-01', to: '2027-02-01' };
const FEBRUARY = { from: '2027-02-01', to: '2027-03-01' };

let meterbook;
let calls;

beforeAll(async () => {
  const catalog = { ...CATALOG, plans: [...CATALOG.plans, METERED] };
  meterbook = await startMeterbook({ catalog, now: '2027-01-01T00:00:00Z' });
  calls = callsOn(meterbook);
});

afterAll(() => meterbook.stop());

const get = (query) => meterbook.api.get(`/v1/reports/statement?${new URLSearchParams(query)}`);

async function final(query) {
  const { status, headers, body } = await get(query);
  expect([status, headers.get('meterbook-stale'), body.stale]).toEqual([200, null, undefined]);
  return body;
}

const row = (account, figures) => ({ account, ...ZERO, ...figures });

describe('a statement of two months', () => {
  const IN_JANUARY = [
    row('Idle', { granted: '100', closing: '100' }),
    row('busy', {
      ...{ granted: '175', charged: '30.5', refunded: '4' },
      ...{ expired: '5', revoked: '20', closing: '123.5' },
    }),
    row('debtor', { granted: '100', charged: '140', closing: '-40' }),
    row('endless', { granted: '7', closing: '7' }),
  ];
  const IN_FEBRUARY = [
    row('Idle', { opening: '100', granted: '100', expired: '100', closing: '100' }),
    row('busy', {
      ...{ opening: '123.5', granted: '100', charged: '10' },
      ...{ expired: '73.5', closing: '140' },
    }),
    row('debtor', { opening: '-40', granted: '100', overage: '40', closing: '100' }),
    row('endless', { opening: '7', closing: '7' }),
    row('newcomer', { granted: '100', closing: '100' }),
  ];

  beforeAll(async () => {
    await calls.open('Idle');
    await calls.open('debtor', { plan: 'metered' });
    await calls.open('endless', { plan: 'endless' });
    await calls.charge('debtor', { amount: '140' });
    await calls.post('endless', 'grants', { amount: '7' });
    await calls.refund(await calls.charge('endless', { operation: 'draw' }), '1');

    await calls.refund(await calls.charge('busy', { amount: '30.5' }), '4');
    await calls.post('busy', 'grants', { amount: '50' });
    await calls.post('busy', 'grants', { amount: '5', pool: 'bonus', expiresAt: '2027-01-20' });
    const mistake = await calls.post('busy', 'grants', { amount: '20' });
    await calls.post('busy', `grants/${mistake.id}/revoke`);
  });

  it('is stale while its range is not over', async () => {
    for (const query of [JANUARY, {}, { ...JANUARY, account: 'busy' }]) {
      const { headers, body } = await get(query);
      expect([headers.get('meterbook-stale'), body.stale]).toEqual(['true', true]);
    }
  });

  it('has what fell due in idle accounts, and nothing that is dated at `to`', async () => {
    meterbook.clock.set('2027-02-01T00:00:00Z');
    expect(await final(JANUARY)).toEqual({
      rows: IN_JANUARY,
      total: {
        ...{ ...ZERO, granted: '382', charged: '170.5', refunded: '4' },
        ...{ expired: '5', revoked: '20', closing: '190.5' },
      },
    });
  });

  it('opens with the last closing, and puts late usage where it was charged', async () => {
    meterbook.clock.set('2027-02-10T00:00:00Z');
    await calls.open('newcomer');
    await calls.use([usageEvent('busy', 'draw', '2027-01-15T00:00:00Z')]);
    meterbook.clock.set('2027-03-05T00:00:00Z');

    expect((await final(FEBRUARY)).rows).toEqual(IN_FEBRUARY);
    expect((await final(JANUARY)).rows).toEqual(IN_JANUARY);
  });

  it('can be kept to one account, which has no row before it was opened', async () => {
    const { account, ...total } = IN_FEBRUARY[3];
    expect(await final({ ...FEBRUARY, account })).toEqual({ total, rows: [IN_FEBRUARY[3]] });
    expect(await final({ ...JANUARY, account: 'newcomer' })).toEqual({ total: ZERO, rows: [] });
    expect((await get({ account: 'nobody' })).status).toBe(404);
  });

  it('starts its days in the time zone', async () => {
    const { rows } = await final({ ...JANUARY, account: 'Idle', timeZone: 'America/New_York' });
    expect(rows).toEqual([IN_FEBRUARY[0]]);
  });

  it('has the same rows as CSV, where a debt stays a number', async () => {
    const { text, headers } = await get({ ...FEBRUARY, format: 'csv' });
    expect(parse(text, { columns: true })).toEqual(IN_FEBRUARY);
    expect(headers.get('meterbook-expected-rows')).toBe('5');
  });

  it('is the same from the SDK and the command, which warns of a stale one', async () => {
    const { url } = meterbook.gateway;
    const { reports } = new Meterbook({ url, apiKey: meterbook.adminKey });
    const env = { METERBOOK_URL: url, METERBOOK_API_KEY: meterbook.adminKey };
    const run = (line) => runCommand(`report statement ${line}`.split(' '), { env });

    expect(await reports.statement(FEBRUARY)).toEqual(await final(FEBRUARY));
    expect(await run('--from 2027-02-01 --to 2027-03-01 --account debtor')).toEqual({
      code: 0,
      stderr: '',
      stdout: `ACCOUNT  OPENING  GRANTED  CHARGED  REFUNDED  EXPIRED  REVOKED  CLAWED BACK  OVERAGE  CLOSING
debtor       -40      100        0         0        0        0            0       40      100
Total        -40      100        0         0        0        0            0       40      100
`,
    });
    expect(await run('--bom')).toEqual({
      code: 0,
      stdout: `\uFEFF${(await get({ format: 'csv' })).text}`,
      stderr: expect.stringMatching(/^warning: This statement may still change/),
    });
    expect(await run('--member ann')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('only by --from, --to, --account and --time-zone'),
    });
  });
});

describe('a past statement', () => {
  it('has the renewals of accounts that have no snapshot yet, and never changes', async () => {
    const accounts = Array.from({ length: 600 }, (_, index) => `fresh-${index}`);
    await calls.use(accounts.map((account) => usageEvent(account, 'draw')));
    meterbook.clock.set('2027-04-06T00:00:00Z');
    const query = { from: '2027-03-06', to: '2027-04-06' };

    const statement = await final(query);
    const renewed = { opening: '90', granted: '100', expired: '90', closing: '100' };
    expect(statement.rows.filter(({ account }) => account.startsWith('fresh-'))).toEqual(
      accounts.toSorted().map((account) => row(account, renewed)),
    );
    await calls.use(accounts.map((account) => usageEvent(account, 'draw', '2027-03-20')));
    expect(await final(query)).toEqual(statement);
  });

  it('adds up and chains at any instant, through changes of plan', async () => {
    const start = meterbook.clock.now();
    const steps = [
      () => calls.open('mover', { plan: 'pro' }),
      () => calls.charge('mover', { amount: '0.000001' }),
      () => calls.post('mover', 'plan', { plan: 'basic', at: 'now' }),
      () => calls.post('mover', 'plan', { plan: 'endless' }),
      () => calls.charge('mover', { amount: '9' }),
      () => calls.post('mover', 'grants', { amount: '3' }),
      () => calls.post('mover', 'plan', { plan: 'basic', at: 'now' }),
      () => calls.charge('mover', { amount: '2' }),
    ];
    for (const step of steps) await step().then(() => meterbook.clock.advance(1));

    const at = (index) => new Date(start + index).toISOString();
    let balance = '0';
    for (const index of steps.keys()) {
      const { total } = await final({ account: 'mover', from: at(index), to: at(index + 1) });
      const sum = (...names) => names.reduce((all, name) => all + parseAmount(total[name]), 0n);
      const added = sum('opening', 'granted', 'refunded', 'overage');
      const closing = formatAmount(added - sum('charged', 'expired', 'revoked', 'clawedBack'));
      expect([total.opening, total.closing]).toEqual([balance, closing]);
      balance = closing;
    }
    expect(balance).toBe((await meterbook.balance('mover')).balance);
    const { total } = await final({ account: 'mover', to: at(steps.length) });
    expect([total.charged, total.clawedBack === '0']).toEqual(['2.000001', false]);
  });

  it('waits for a charge that was dated before `to` and is still being committed', async () => {
    await meterbook.settle();
    const blocker = new pg.Client(meterbook.databaseUrl);
    await blocker.connect();
    await blocker.query('begin; lock table event_store.events in exclusive mode');
    const from = meterbook.clock.nowAsText();
    const charging = calls.charge('Idle', { amount: '3' });
    const waiting = `select from pg_locks where not granted and relation = 'event_store.events'::regclass`;
    while ((await blocker.query(waiting)).rowCount === 0);

    meterbook.clock.advance(1);
    const reading = final({ from, to: meterbook.clock.nowAsText() });
    await Promise.race([reading, blocker.query('select pg_sleep(0.5)')]).finally(() =>
      blocker.end(),
    );
    await charging;
    expect((await reading).total.charged).toBe('3');
  });

  it('is stale while the projection cannot advance, and a 17th long read waits its turn', async () => {
    await meterbook.settle();
    const blocker = new pg.Client(meterbook.databaseUrl);
    await blocker.connect();
    await blocker.query('begin; select from reporting.progress for update');
    await calls.charge('Idle', { amount: '1' });
    meterbook.clock.advance(1);

    const query = { account: 'Idle', to: meterbook.clock.nowAsText() };
    const reads = Promise.all(Array.from({ length: 17 }, () => get(query)));
    const outcomes = (await reads.finally(() => blocker.end())).map(
      ({ status, body }) => `${status} ${body.stale}`,
    );
    expect(outcomes).toEqual(Array(17).fill('200 true'));
    await meterbook.settle();
    expect((await final(query)).total.closing).toBe((await meterbook.balance('Idle')).balance);
  });
});
