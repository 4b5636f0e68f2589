import { Bus } from '@meterbook/bus';
import { GROUPINGS, REPORTING } from '@meterbook/contracts';
import fc from 'fast-check';
import { Meterbook } from 'meterbook/sdk';
import { startMeterbook } from '../../support/meterbook';
import { callsOn, CATALOG, usageEvent } from './fixtures';
import { plainSum } from './plain-sum';

const NOW = '2027-11-15T12:07:00.000Z';
const MINUTE_MS = 60_000;

let meterbook;
let calls;

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: CATALOG, now: NOW });
  calls = callsOn(meterbook);
});

afterAll(() => meterbook.stop());

describe('a report of a random history', () => {
  const ACCOUNTS = ['ann', 'Bob', 'cy'];
  const ZONES = [
    ...['UTC', 'Asia/Kathmandu', 'Asia/Katmandu', 'Europe/Berlin', 'CET', 'Europe/London'],
    ...['Australia/Lord_Howe', 'America/St_Johns', 'US/Eastern', '+05:30', '-03:20'],
  ];
  // The clocks change at the first six. The last two end a month and the history.
  const LANDMARKS = [
    ...['2027-03-28T01:00Z', '2027-10-31T01:00Z', '2027-04-03T15:00Z', '2027-10-02T15:30Z'],
    ...['2027-03-14T07:00Z', '2027-11-07T04:30Z', '2027-07-01T00:00Z', NOW],
  ];
  const time = fc
    .tuple(
      fc.constantFrom(...LANDMARKS),
      fc.oneof(fc.integer({ min: -100, max: 100 }), fc.integer({ min: -3_000, max: 3_000 })),
      fc.constantFrom(MINUTE_MS, 15 * MINUTE_MS),
      fc.constantFrom(0, 0, -1, 1, 31_007),
    )
    .map(([landmark, minutes, step, extraMs]) => {
      const instant = Math.round((Date.parse(landmark) + minutes * MINUTE_MS) / step) * step;
      return new Date(Math.min(instant + extraMs, Date.parse(NOW) + 30 * MINUTE_MS)).toISOString();
    });
  const perhaps = (...values) => fc.constantFrom(undefined, ...values);
  const transactions = [];

  beforeAll(async () => {
    await calls.open('cy', { plan: 'endless' });
    const spend = fc.record({
      account: fc.constantFrom(...ACCOUNTS),
      operation: fc.constantFrom('draw', 'speak', 'look'),
      member: perhaps('10', '9', 'Zoe'),
      model: perhaps('flux', 'NULL', 'Émile "2",\\\n{}'),
      region: perhaps('eu', 'eu-west', 'NULL', 'Zürich'),
      tokens: perhaps(0, 7, '999999999999999999'),
      seconds: fc.integer({ min: 0, max: 99_999 }),
      time,
    });
    const spends = fc.sample(fc.noBias(spend), { seed: 1, numRuns: 700 });
    const events = spends.map(({ account, operation, member, model, region, time, ...used }) => {
      // Work at a fixed cost may have any usage.
      const tokens = operation === 'speak' ? undefined : used.tokens;
      const usage = { seconds: used.seconds / 1000, tokens };
      const dimensions = { model, "it's.region": region };
      return usageEvent(account, operation, time, { member, dimensions, usage });
    });
    await calls.charge('ann', { amount: '0.000001' });
    await calls.use(events);

    const listAll = () =>
      Promise.all(ACCOUNTS.map((id) => calls.list(`/v1/accounts/${id}/transactions?limit=1000`)));
    const charges = (await listAll()).flat().filter(({ type }) => type === 'charge');
    const refunds = charges.map(async (charge, index) => {
      if (index % 7 === 0 && charge.operation === 'draw') await calls.refund(charge, '2.5');
      if (index % 5 === 0) await calls.refund(charge);
    });
    await Promise.all(refunds);
    transactions.push(...(await listAll()).flat());
  });

  async function expectPlainSum(query) {
    expect(await calls.report(query)).toEqual(plainSum(transactions, query));
  }

  it.each(ZONES)('equals a plain sum by month, day and hour in %s', async (timeZone) => {
    await expectPlainSum({ groupBy: ['month', 'day', 'hour'], timeZone });
    await expectPlainSum({ groupBy: ['day'], timeZone, account: 'ann' });
    await expectPlainSum({ groupBy: ['month', 'day', 'hour'], timeZone, include: 'usage' });
  });

  it('equals a plain sum for any range, zone, grouping and filter', async () => {
    const end = fc.option(time, { nil: undefined });
    const query = fc.record({
      ends: fc.tuple(end, end),
      groupBy: fc.shuffledSubarray([...GROUPINGS, "dimensions.it's.region"], { maxLength: 3 }),
      include: perhaps(undefined, 'usage'),
      timeZone: fc.constantFrom('UTC', 'UTC', ...ZONES),
      account: perhaps(undefined, undefined, ...ACCOUNTS),
      member: perhaps(undefined, undefined, '9'),
      operation: perhaps(undefined, undefined, 'speak'),
    });
    const property = fc.asyncProperty(fc.noBias(query), ({ ends, ...rest }) => {
      const [from, to] = ends.includes(undefined) ? ends : ends.toSorted();
      return expectPlainSum({ ...rest, from, to });
    });
    await fc.assert(property, { seed: 2, numRuns: 200 });
  });

  it('includes a charge at `from`, and leaves out one at `to`', async () => {
    const late = transactions.filter(({ type, time }) => type === 'charge' && time);
    for (const { time } of late.slice(0, 15)) {
      const justAfter = new Date(Date.parse(time) + 1).toISOString();
      await expectPlainSum({ groupBy: [], from: time, to: justAfter });
      await expectPlainSum({ groupBy: ['day'], to: time });
    }
  });
});

describe('a consumption report', () => {
  it('gives a repeated hour two rows', async () => {
    const times = ['2027-10-31T02:30+02:00', '2027-10-31T02:30+01:00'];
    await calls.use(times.map((time) => usageEvent('autumn', 'draw', time)));

    const query = { account: 'autumn', groupBy: 'day,hour', timeZone: 'Europe/Berlin' };
    expect((await calls.report(query)).rows).toEqual([
      { day: '2027-10-31', hour: '2027-10-31T00:00:00.000Z', credits: '10', count: 1 },
      { day: '2027-10-31', hour: '2027-10-31T01:00:00.000Z', credits: '10', count: 1 },
    ]);
  });

  it('takes a bare date as that day in its zone, and a time with no offset as UTC', async () => {
    await calls.use([
      usageEvent('tz', 'draw', '2026-10-31T22:00:00-04:00'),
      usageEvent('tz', 'draw', '2026-11-15T12:00:00-05:00', { quantity: 2 }),
      usageEvent('tz', 'draw', '2026-11-30T21:00:00-05:00', { quantity: 4 }),
    ]);
    const creditsOf = async (from, to, timeZone) =>
      (await calls.report({ account: 'tz', from, to, timeZone })).total.credits;

    expect(await creditsOf('2026-11-01', '2026-12-01', 'America/New_York')).toBe('60');
    expect(await creditsOf('2026-11', '20261201', '-05:00')).toBe('60');
    expect(await creditsOf('2026-11-01', '2026-12-01')).toBe('30');
    expect(await creditsOf('2026-11-01T00:00', '2026-12-01 00:00', 'America/New_York')).toBe('30');
    expect(await creditsOf('1970-01-01', '8999-12-31', 'Asia/Tokyo')).toBe('70');
  });

  it.each([
    ['skip', '2027-03-14', '2027-03-14T05:00:00.000Z'],
    ['repeat', '2027-11-07', '2027-11-07T04:00:00.000Z'],
  ])('starts a day where the clocks %s midnight', async (account, day, start) => {
    const justBefore = new Date(Date.parse(start) - 1).toISOString();
    await calls.use([justBefore, start].map((time) => usageEvent(account, 'draw', time)));
    const query = { account, from: day, groupBy: 'day', timeZone: 'America/Havana' };
    expect((await calls.report(query)).rows).toEqual([{ day, credits: '10', count: 1 }]);
  });

  it('has a column for each dimension and usage in CSV, after a mark for Excel', async () => {
    await calls.charge('wide', { operation: 'speak', usage: { seconds: 3 } });
    const work = { usage: { '=pages': 2 }, dimensions: { city: 'Köln' } };
    await calls.charge('wide', { operation: 'draw', ...work });
    const { reports } = new Meterbook({ url: meterbook.gateway.url, apiKey: meterbook.adminKey });
    const query = { account: 'wide', groupBy: ['dimensions.city'], include: 'usage', bom: true };
    expect(await reports.consumptionCsv(query)).toBe(
      '\uFEFFdimensions.city,credits,count,usage.=pages,usage.seconds\nKöln,10,1,2,\n,1,1,,3\n',
    );
  });

  it('is CSV on request, in which no text runs as a formula', async () => {
    await calls.charge('sheet', { operation: 'draw', dimensions: { model: '=SUM(A1,A2)' } });
    await calls.charge('sheet', { amount: '0.25' });

    const query = { account: 'sheet', groupBy: 'model,operation', format: 'csv' };
    const { headers, text } = await meterbook.api.get(calls.reportPath(query));
    expect(headers.get('content-type')).toBe('text/csv; charset=utf-8');
    expect(text).toBe(`model,operation,credits,count\n"'=SUM(A1,A2)",draw,10,1\n,,0.25,1\n`);
  });

  it('sums quantities and seconds, which only a whole refund takes back', async () => {
    const speak = (member, seconds) =>
      calls.charge('sums', { operation: 'speak', member, quantity: 2, usage: { seconds } });
    await calls.refund(await speak('a', '1.5'), '0.25');
    await calls.refund(await speak('a', '30'));
    await speak('b', '3');
    await speak('c', '6');
    await calls.charge('sums', { operation: 'draw', member: 'a', quantity: 3 });
    await calls.charge('sums', { operation: 'look', member: 'a' });
    await meterbook.settle();

    const bus = await Bus.connect(meterbook.settings, meterbook.logger);
    const filters = { members: ['a', 'b'], operations: ['speak', 'draw'] };
    const { rows } = await bus
      .request(REPORTING.readConsumption, { ...filters, groupBy: ['operation'] })
      .finally(() => bus.close());
    expect(rows).toEqual([
      { operation: 'draw', credits: '30', count: 1, quantity: 3 },
      { operation: 'speak', credits: '1.25', count: 2, quantity: 4, seconds: '4.5' },
    ]);
  });

  it.each([
    [{ groupBy: 'day,constructor' }, 'groupBy'],
    [{ groupBy: 'dimensions.' }, 'groupBy'],
    [{ include: 'balance' }, 'include'],
    [{ timeZone: 'Mars/Olympus' }, 'timeZone'],
    [{ from: 'yesterday' }, 'from'],
    [{ from: '2027-02-01', to: '2027-01-01' }, 'to'],
    [{ format: 'xlsx' }, 'format'],
    [{ acount: 'ann' }, 'acount'],
  ])('refuses %j, by name', async (query, path) => {
    const { status, body } = await meterbook.api.get(calls.reportPath(query));
    expect([status, body.error.details.issues.map((issue) => issue.path)]).toEqual([400, [path]]);
  });

  it('is a 404 for an unknown account', async () => {
    const { status, body } = await meterbook.api.get(calls.reportPath({ account: 'nobody' }));
    expect([status, body.error.code]).toEqual([404, 'ACCOUNT_NOT_FOUND']);
  });

  it('has up to 100,000 rows, and is refused rather than cut short', async () => {
    await calls.open('crowd');
    await meterbook.query(`
      insert into reporting.consumption_by_day
      select '2027-01-01'::timestamptz + n / 100000 * interval '1 day', 1, 'crowd', n, '', '', 1, 0, 0
      from generate_series(0, 100000) as n`);

    const query = { account: 'crowd', groupBy: 'member' };
    expect((await calls.report({ ...query, to: '2027-01-02' })).rows.length).toBe(100_000);
    const { status, body } = await meterbook.api.get(calls.reportPath(query));
    expect([status, body.error.message]).toEqual([
      400,
      'groupBy: gives more than 100,000 rows: narrow the range or group by less',
    ]);
  });

  it('shows a late event on its own day, while the new period pays for it', async () => {
    await calls.open('late', { plan: 'pro' });
    meterbook.clock.set('2027-12-16T00:00:00Z');
    await calls.use([usageEvent('late', 'draw', '2027-12-01T10:00:00Z')]);

    const { pools } = await meterbook.balance('late');
    expect([pools.recurring.available, pools.rollover.available]).toEqual(['992', '100']);
    expect(await calls.report({ account: 'late', groupBy: 'day' })).toEqual({
      total: { credits: '8', count: 1 },
      rows: [{ day: '2027-12-01', credits: '8', count: 1 }],
    });
  });
});
