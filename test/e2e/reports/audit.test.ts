import { chainHash } from '@meterbook/event-store';
import pg from 'pg';
import { killCommands, runCommand, RunningCommand } from '../../support/command';
import { eventually } from '../../support/eventually';
import { startKurrentStandIn } from '../../support/kurrentdb';
import { startMeterbook } from '../../support/meterbook';
import { callsOn, CATALOG, usageEvent } from './fixtures';

let meterbook;
let calls;

async function start(settings?) {
  meterbook = await startMeterbook({ catalog: CATALOG, settings });
  calls = callsOn(meterbook);
}

function environment() {
  const { DATABASE_URL, NATS_URL, KURRENTDB_URL = '' } = meterbook.settings.values;
  const env = {
    METERBOOK_DATABASE_URL: DATABASE_URL,
    METERBOOK_NATS_URL: NATS_URL,
    METERBOOK_KURRENTDB_URL: KURRENTDB_URL,
  };
  return { env };
}

/** The exit code, and each finding as `account part`. */
async function audit(command) {
  const { code, stdout, stderr } = await runCommand([command, '--json'], environment());
  expect(stderr).toBe('');
  const found = JSON.parse(stdout).findings.map(({ account, part }) => `${account} ${part}`);
  return { code, found: [...new Set(found)].sort() };
}

const SOUND = { code: 0, found: [] };

/** Its events: opened, period, allowance, grant, member, charge (6), refund, charge, suspended. */
async function giveHistory(account) {
  await calls.post(account, 'grants', { amount: '5' });
  await calls.refund(await calls.charge(account, { operation: 'draw', member: 'm' }), '1');
  await calls.use([usageEvent(account, 'speak', '2027-01-02T03:04Z', { usage: { seconds: 2 } })]);
  await meterbook.api.ok('PATCH', `/v1/accounts/${account}`, { suspended: true });
}

/** Gives each account a history, stops Meterbook, and does to each the harm that it is named for. */
async function harm(statements) {
  await Promise.all(Object.keys(statements).map(giveHistory));
  await meterbook.settle();
  const reportsBefore = await calls.report({ groupBy: 'hour,account,member,operation' });
  await meterbook.stopServices();
  for (const [account, text] of Object.entries(statements)) {
    await meterbook.query(text.replaceAll('$account', `'${account}'`));
  }
  return reportsBefore;
}

/** Charges for as long as `work` takes, and checks after each charge that the report has it. */
async function whileCharging(account, work) {
  let isDone = false;
  const charging = async () => {
    let count = 0;
    while (!isDone) {
      await calls.use([usageEvent(`${account}-${count}`, 'draw'), usageEvent(account, 'draw')]);
      count++;
      const { headers, body } = await meterbook.api.get(calls.reportPath({ account }));
      const total = { credits: `${count * 10}`, count };
      if (!headers.has('meterbook-stale')) expect(body).toEqual({ total, rows: [total] });
    }
    await meterbook.settle();
    expect((await calls.report({ account })).total).toEqual({ credits: `${count * 10}`, count });
  };
  return (await Promise.all([work().finally(() => (isDone = true)), charging()]))[0];
}

afterAll(killCommands);

describe('with sound events', () => {
  beforeAll(() => start());
  afterAll(() => meterbook.stop());

  it('verify says how much it has read', async () => {
    await giveHistory('acme');
    expect(await runCommand(['verify'], environment())).toEqual({
      code: 0,
      stdout: 'Verified 1 account and 9 events: nothing differs.\n',
      stderr: '',
    });
  });

  it('verify raises no alarm at renewals, debt, unlimited use, traffic or a lag', async () => {
    await calls.open('long', { plan: 'pro' });
    const hold = await calls.post('long', 'holds', { amount: '5' });
    await calls.post('long', `holds/${hold.id}/capture`, { amount: '1500' });
    await calls.post('long', 'plan', { plan: 'endless' });
    const free = await calls.charge('long', { operation: 'draw' });
    await calls.post('long', 'plan', { plan: 'basic', at: 'now' });
    await calls.refund(free);
    meterbook.clock.set('2027-03-20T00:00:00Z');
    // More accounts than a batch, and a longer stream than a round.
    await calls.use(Array.from({ length: 420 }, (_, n) => usageEvent(n % 2 ? 'long' : n, 'look')));
    await meterbook.settle();
    expect(await whileCharging('busy', () => audit('verify'))).toEqual(SOUND);

    await meterbook.stopService('reporting');
    await giveHistory('unreported');
    await calls.post('long', 'plan', { plan: 'pro' });
    expect(await audit('verify')).toEqual(SOUND);
    await meterbook.startService('reporting');
  });

  it('rebuild gives identical reports while charges go on', async () => {
    await meterbook.settle();
    const read = async () => [
      await calls.report({ groupBy: 'hour,account,member,operation', to: '2027-03-21' }),
      await calls.report({ groupBy: 'day', to: '2027-03-21' }),
      await calls.list('/v1/accounts/long/transactions?limit=1000'),
      await calls.list('/v1/accounts?plan=pro'),
    ];
    const otherTables = () =>
      meterbook.query(`
        select oid from pg_class
        where relkind = 'r' and relnamespace::regnamespace::text in ('reporting', 'notifier')
          and relname !~ '^(progress|accounts|closings|transactions|consumption_.*)$' order by oid`);
    const before = [await read(), await otherTables()];

    meterbook.clock.set('2027-03-21T00:00:00Z');
    expect(await whileCharging('busier', () => audit('rebuild'))).toEqual(SOUND);
    expect([await read(), await otherTables()]).toEqual(before);
  });

  it('a rebuild refuses a second one, and harms nothing when it is killed', async () => {
    const before = await calls.report({ groupBy: 'account' });
    // A reader keeps it from swapping, so it is surely still running.
    const reader = new pg.Client(meterbook.databaseUrl);
    await reader.connect();
    await reader.query('begin; select from reporting.transactions limit 1');
    const rebuild = new RunningCommand(['rebuild'], environment());
    await eventually(() => meterbook.query('select from reporting_rebuild.progress'));

    const second = await runCommand(['rebuild'], environment());
    await rebuild.stop('SIGKILL');
    await reader.end();
    expect([second.code, second.stderr]).toEqual([
      1,
      'error: Another rebuild is running on this database\n',
    ]);
    expect(await calls.report({ groupBy: 'account' })).toEqual(before);
  });

  it('verify names each account whose projection is edited, and rebuild repairs it', async () => {
    const edit = (table, change, condition = 'true') =>
      `update ${table} set ${change} where account = $account and ${condition}`;
    const remove = (table, condition = 'true') =>
      `delete from ${table} where account = $account and ${condition}`;
    const balances = {
      balance: edit('ledger.balances', 'balance = balance + 1'),
      state: edit('ledger.balances', `state = replace(state, '"5000000"', '"6000000"')`),
      due: edit('ledger.balances', `due_at = 'infinity'`),
      'no-snapshot': remove('ledger.balances'),
    };
    const reports = {
      amount: edit('reporting.transactions', 'amount = 6', 'version = 4'),
      details: edit('reporting.transactions', `details = '{}'`, 'version = 4'),
      'no-transaction': remove('reporting.transactions', 'version = 4'),
      'moved-transaction': edit('reporting.transactions', 'version = 99', 'version = 4'),
      'quarter-hour': edit('reporting.consumption_by_quarter_hour', 'credits = credits + 0.000001'),
      day: edit('reporting.consumption_by_day', `member = 'other'`),
      'no-day': remove('reporting.consumption_by_day'),
      plan: `update reporting.accounts set plan = 'pro' where id = $account`,
      unlisted: 'delete from reporting.accounts where id = $account',
    };
    const reportsBefore = await harm({ ...balances, ...reports });
    await meterbook.query(`insert into reporting.accounts values (1, now(), 'made-up', 'pro')`);

    const found = [
      ...Object.keys(balances).map((account) => `${account} balances`),
      ...[...Object.keys(reports), 'made-up', null].map((account) => `${account} reports`),
    ];
    expect(await audit('verify')).toEqual({ code: 1, found: found.sort() });
    expect(await audit('rebuild')).toEqual(SOUND);
    expect(await audit('verify')).toEqual(SOUND);
    await meterbook.startServices();
    expect(await calls.report({ groupBy: 'hour,account,member,operation' })).toEqual(reportsBefore);
  });

  it('rebuild corrects a running ledger that has loaded an edited snapshot', async () => {
    await harm({
      cached: `update ledger.balances set state = replace(state, '"5000000"', '"6000000"')
        where account = $account`,
    });
    await meterbook.query(`update reporting.progress set cursor = 'z'`);
    await meterbook.startServices();
    const topUp = async () => (await meterbook.balance('cached')).pools.topUp.available;
    expect(await topUp()).toBe('6');
    expect(await audit('verify')).toEqual({ code: 1, found: ['cached balances', 'null reports'] });

    expect(await audit('rebuild')).toEqual(SOUND);
    await eventually(async () => expect(await topUp()).toBe('5'));
  });
});

describe('with damaged events', () => {
  beforeAll(() => start());
  afterAll(() => meterbook.stop());

  /** Alters the last charge and chains the hashes again, as a faulty release could have written. */
  async function rewrite(account, change) {
    const rows = await meterbook.query(
      'select version, body from event_store.events where stream = $1 order by version',
      [account],
    );
    let hash = '';
    for (const { version, body } of rows) {
      const text = JSON.stringify(version === '8' ? { ...body, ...change } : body);
      hash = chainHash(hash, text);
      await meterbook.query(
        `update event_store.events set body = $3, hash = decode($4, 'hex')
         where stream = $1 and version = $2`,
        [account, version, text, hash],
      );
    }
  }

  it('verify names each account and says what is wrong', async () => {
    const edit = (change, version) =>
      `update event_store.events set ${change} where stream = $account and version = ${version}`;
    const remove = (condition) =>
      `delete from event_store.events where stream = $account and ${condition}`;
    await harm({
      altered: edit(`body = replace(body::text, '"10"', '"1"')::json`, 6),
      'cut-short': remove('version = 9'),
      gap: remove('version = 6'),
      gone: remove('true'),
      key: edit(`key = 'other'`, 8),
      list: edit('topic = null', 3),
      member: edit('member = null', 7),
      minted: '',
      misstated: '',
      sound: '',
    });
    await rewrite('minted', { draws: [] });
    await rewrite('misstated', { balance: '1' });

    const { code, stdout } = await runCommand(['verify'], environment());
    expect(code).toBe(1);
    expect(stdout.split('\n').map((line) => line.trim().replace(/ {2,}/g, ' | '))).toEqual([
      'ACCOUNT | IN | WHAT DIFFERS',
      'altered | events | Event 6 does not match its hash',
      'gap | events | Event 6 is missing',
      'key | events | Event 8 is not found by its key',
      'list | events | Event 3 is out of place in the list of grants',
      'member | events | Event 7 is not found by its member',
      'minted | events | Event 8 leaves a balance of 96, but the transactions add up to 95.333333',
      'misstated | events | Event 8 records a balance of 1, but leaves 95.333333',
      'cut-short | balances | The snapshot is of event 9, but the store ends at 8',
      'gone | balances | The snapshot is of event 9, but the store ends at 0',
      'gone | reports | The reports have event 8, but the store ends at 0',
      'cut-short | events | The log records 9 events, but the stream ends at 8',
      'gone | events | The log records 9 events, but the stream ends at 0',
      '',
      'Events are damaged. Restore them from a backup, and then run "meterbook rebuild".',
      '',
    ]);
  });

  it('rebuild names them too, and leaves the reports as they are', async () => {
    const read = () => meterbook.query('select * from reporting.transactions order by id');
    const before = await read();
    const damaged = ['altered', 'cut-short', 'gap', 'gone', 'minted', 'misstated'];
    expect(await audit('rebuild')).toEqual({ code: 1, found: damaged.map((id) => `${id} events`) });
    expect(await read()).toEqual(before);
  });
});

describe('with the events in KurrentDB', () => {
  let kurrent;
  beforeAll(async () => {
    kurrent = await startKurrentStandIn();
    await start({ KURRENTDB_URL: kurrent.url });
  });
  afterAll(async () => {
    await meterbook.stop();
    await kurrent.stop();
  });

  it('verify finds an edit, and rebuild repairs it', async () => {
    await harm({ sound: '', plan: `update reporting.accounts set plan = '' where id = $account` });
    expect(await audit('verify')).toEqual({ code: 1, found: ['plan reports'] });
    expect(await audit('rebuild')).toEqual(SOUND);
    expect(await meterbook.query('select distinct plan from reporting.accounts')).toEqual([
      { plan: 'basic' },
    ]);
  });
});
