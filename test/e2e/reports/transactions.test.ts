import { Bus } from '@meterbook/bus';
import { parse } from 'csv-parse/sync';
import { listAll, Meterbook } from 'meterbook/sdk';
import { runCommand } from '../../support/command';
import { startMeterbook } from '../../support/meterbook';
import { callsOn, CATALOG, usageEvent } from './fixtures';

let meterbook;
let calls;
let sdk;

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: CATALOG, now: '2026-12-10T12:00:00Z' });
  calls = callsOn(meterbook);
  sdk = new Meterbook({ url: meterbook.gateway.url, apiKey: meterbook.adminKey, retryForMs: 0 });
});

afterAll(() => meterbook.stop());

function run(line) {
  const env = { METERBOOK_URL: meterbook.gateway.url, METERBOOK_API_KEY: meterbook.adminKey };
  return runCommand(line.split(' '), { env });
}

describe('transactions', () => {
  const ODD_SOURCE = 'a:1:é\n😀';
  const labelOf = ({ eventId, description, type }) => eventId ?? description ?? type;

  beforeAll(async () => {
    const event = (id, source, ...rest) => ({ ...usageEvent(...rest), id, source });
    await calls.use([
      event('oct', 'app', 'ann', 'draw', '2026-10-31T22:00:00-04:00', { member: 'zoe' }),
      event('mid', ODD_SOURCE, 'ann', 'speak', '2026-11-15T12:00Z', { usage: { seconds: 3 } }),
      event('nov:30', 'app', 'ann', 'draw', '2026-11-30T21:00:00-05:00'),
      event('ahead', 'app', 'bob', 'look', '2026-12-10T12:59:00Z'),
    ]);
    const hold = await calls.post('bob', 'holds', { operation: 'draw' });
    await calls.use([event('held', 'app', 'bob', 'draw', undefined, { hold: hold.id })]);
    meterbook.clock.advance(1_000);
    const direct = { operation: 'draw', member: 'zoe', description: '=Zoë, "direct"' };
    await calls.refund(await calls.charge('bob', direct), '1');
    await calls.use([event('debt', 'app', 'cy', 'draw', '2026-09-01', { quantity: 11 })]);
  });

  it.each([
    ['', 'nov:30 mid oct grant refund direct held ahead grant debt grant'],
    ['from=2026-11-01&to=2026-12-01', 'mid oct'],
    ['from=2026-11-01&to=2026-12-01&timeZone=America/New_York', 'nov:30 mid'],
    ['from=2026-12-10T12:30Z', 'ahead'],
    ['from=2026-12-10T12:00:01Z&rangeBy=createdAt', 'refund direct debt grant'],
    ['to=2026-12-10T12:00:01Z&rangeBy=createdAt&type=charge', 'nov:30 mid oct held ahead'],
    ['operation=draw&member=zoe', 'oct refund direct'],
    ['source=app', 'nov:30 oct held ahead debt'],
    [`source=${encodeURIComponent(ODD_SOURCE)}`, 'mid'],
    ['source=a', ''],
    ['type=grant', 'grant grant grant'],
  ])('are filtered by %j, for one account or all, in pages or as CSV', async (query, labels) => {
    const all = await calls.list(`/v1/transactions?${query}&limit=2`);
    expect(all.map(labelOf).join(' ').replace('=Zoë, "direct"', 'direct')).toBe(labels);

    const ofBob = all.filter(({ account }) => account === 'bob');
    expect(await calls.list(`/v1/accounts/bob/transactions?${query}&limit=1`)).toEqual(ofBob);
    expect(await calls.list(`/v1/transactions?${query}&account=bob`)).toEqual(ofBob);
    for (const [path, rows] of [
      ['/v1/transactions', all],
      ['/v1/accounts/bob/transactions', ofBob],
    ]) {
      const { text } = await meterbook.api.get(`${path}?${query}&format=csv&limit=1`);
      expect(parse(text, { columns: true }).map(({ id }) => id)).toEqual(rows.map(({ id }) => id));
    }
  });

  it('show the source and the id of their usage event', async () => {
    const { data } = await sdk.transactions.list('ann');
    expect(data.map(({ source, eventId }) => [source, eventId])).toEqual([
      ['app', 'nov:30'],
      [ODD_SOURCE, 'mid'],
      ['app', 'oct'],
      [undefined, undefined],
    ]);
  });

  it('have a column for each field in CSV, with text as text and a debt as a number', async () => {
    const csv = await (await sdk.transactions.download({ type: 'charge', bom: true })).text();
    const rows = parse(csv, { columns: true, bom: true });
    expect(csv.startsWith('\uFEFFid,account,type,')).toBe(true);
    expect(rows.map(({ description }) => description)).toContain(`'=Zoë, "direct"`);
    expect([rows[1].usage, rows.at(-1).balance]).toEqual(['{"seconds":"3"}', '-10']);

    const { paths } = (await meterbook.api.get('/openapi.json')).body;
    const { schema } = paths['/v1/transactions'].get.responses[200].content['application/json'];
    const fields = Object.keys(schema.properties.data.items.properties);
    expect(Object.keys(rows[0]).sort()).toEqual(fields.sort());
  });

  it('are listed and exported by the command', async () => {
    const listed = await run('report transactions --source app --account ann --json');
    expect(JSON.parse(listed.stdout).map(labelOf)).toEqual(['nov:30', 'oct']);
    expect(await run('report transactions --member zoe --csv')).toEqual({
      code: 0,
      stderr: '',
      stdout: (await meterbook.api.get('/v1/transactions?member=zoe&format=csv')).text,
    });
  });

  it.each([
    ['cursor=7', 'cursor'],
    ['cursor=7:%20', 'cursor'],
    ['account=ann&cursor=7:bob', 'cursor'],
    ['from=2026-12-02&to=2026-12-01T20:00Z&timeZone=-05:00', 'to'],
    ['source=%00', 'source'],
    ['bom=perhaps', 'bom'],
  ])('refuse %j, by name', async (query, path) => {
    const { status, body } = await meterbook.api.get(`/v1/transactions?${query}`);
    expect([status, body.error.details.issues[0].path]).toEqual([400, path]);
  });
});

it('lists accounts with their balances, when asked', async () => {
  const { data } = await sdk.accounts.list({ include: 'balance' });
  const plain = (await sdk.accounts.list()).data;
  const balances = await Promise.all(plain.map(({ id }) => meterbook.balance(id)));
  expect(balances.map(({ balance }) => balance)).toEqual(['-10', '81', '79']);
  expect(data).toEqual(plain.map((account, index) => ({ ...account, balance: balances[index] })));
  expect(plain.filter((account) => 'balance' in account)).toEqual([]);
});

describe('a read of more than one slice', () => {
  const [SMALL_ACCOUNTS, BIG_ROWS] = [700, 55_000];

  // Each row is a charge of 1 at its version's second. The accounts sort around the big one.
  beforeAll(async () => {
    await meterbook.query(`
      with sizes (id, size) as (
        select 'many-' || n, n % 4 from generate_series(1, ${SMALL_ACCOUNTS}) as n
        union all select 'many-5-big', ${BIG_ROWS}
      ),
      accounts as (insert into reporting.accounts select 1, '2026-01-01', id, 'basic' from sizes)
      insert into reporting.transactions
      select 2 * n, '2026-01-01'::timestamptz + n * interval '1 second', null, false, id,
        id || '/' || n, 'charge', 1, -n, case when n in (1, 54000) then 'rare' end, 'bulk', null,
        '{"usage":{"tokens":"0.5"}}'
      from sizes, generate_series(1, size) as n`);
  });

  it('joins the parts of an account in a statement, whatever its range', async () => {
    for (const [from, to] of [
      [0, 60_000],
      [3, 45_001],
      [54_999, 55_000],
    ]) {
      const at = (second) => new Date(Date.UTC(2026, 0, 1, 0, 0, second));
      const { rows } = await sdk.reports.statement({ from: at(from), to: at(to) });
      const before = (second, size) => Math.min(Math.max(second - 1, 0), size);
      const expected = rows.map(({ account }) => {
        const size = account === 'many-5-big' ? BIG_ROWS : account.slice(5) % 4;
        return [before(from, size), before(to, size)].map((count) => String(0 - count));
      });
      expect(new Set(rows.map(({ account }) => account)).size).toBe(SMALL_ACCOUNTS + 1);
      expect(rows.map(({ opening, closing }) => [opening, closing])).toEqual(expected);
    }
  });

  it('sums usage over every slice', async () => {
    const count = BIG_ROWS + SMALL_ACCOUNTS * 1.5;
    await meterbook.settle();
    expect(await sdk.reports.consumption({ operation: 'bulk', include: 'usage' })).toMatchObject({
      total: { credits: String(count), count, usage: { tokens: String(count / 2) } },
    });
  });

  it('finds rare transactions among many', async () => {
    const found = [];
    const search = (page) => sdk.transactions.search({ member: 'rare', ...page });
    for await (const { id } of listAll(search)) found.push(id);
    expect(new Set(found).size).toBe(SMALL_ACCOUNTS * 0.75 + 2);
    expect(found.filter((id) => id.includes('big'))).toEqual(['many-5-big/54000', 'many-5-big/1']);
  });

  it('exports each transaction once, and tells its progress', async () => {
    let reported;
    const filter = { operation: 'bulk', to: '2026-01-01T01:00Z' };
    const download = await sdk.transactions.download(filter, {
      onProgress: (rows) => (reported = rows),
    });
    const ids = parse(await download.text(), { columns: true }).map(({ id }) => id);
    const count = 3_599 + SMALL_ACCOUNTS * 1.5;
    expect([ids.length, new Set(ids).size, reported]).toEqual([count, count, count]);
  });

  it('stops when its caller leaves', async () => {
    const bus = await Bus.connect(meterbook.settings, meterbook.logger);
    let slices = 0;
    bus.onAnnouncement('meterbook.ask.reporting.find-transactions', () => slices++);
    await bus.connection.flush();
    const pieces = (await sdk.transactions.download())[Symbol.asyncIterator]();
    await pieces.next();
    await pieces.return();

    // Long reads take turns, so one that went on would get a slice for each of these.
    const readOthers = () => sdk.reports.statement({ to: '2026-02-01' });
    await readOthers();
    const afterLeaving = slices;
    await readOthers();
    await bus.close();
    expect([afterLeaving > 0, slices]).toEqual([true, afterLeaving]);
  });

  it('fails in plain sight when reporting stops midway', async () => {
    const download = await sdk.transactions.download();
    await meterbook.stopService('reporting');
    let received = '';
    const read = async () => {
      for await (const text of download) received += text;
    };

    await expect(read()).rejects.toThrow('The download was cut short');
    expect(received).toMatch(/\n"ERROR: Meterbook could not finish this file.*\n$/);
    expect(() => parse(received)).toThrow('Quote Not Closed');
    const { status, headers } = await meterbook.api.get('/v1/transactions?format=csv');
    expect([status, headers.get('content-disposition')]).toEqual([503, null]);
  });
});
