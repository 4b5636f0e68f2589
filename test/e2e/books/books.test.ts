import { Meterbook } from 'meterbook/sdk';
import { killCommands, runCommand, RunningCommand } from '../../support/command';
import { WebhookReceiver } from '../../support/webhook-receiver';
import { catalogWith, JANUARY, useShop } from './shop';

const shop = useShop();
const RANGE = '--from 2027-01-01 --to 2027-02-01';
const NONE_SKIPPED = { plain: 0, tiered: 0, unpriced: 0 };

const sdk = (apiKey = shop.meterbook.adminKey) =>
  new Meterbook({ url: shop.meterbook.gateway.url, apiKey });
const inFebruary = () => shop.meterbook.clock.set('2027-02-10T00:00:00Z');
const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

async function json(line) {
  const { code, stdout, stderr } = await shop.command(`${line} --json`);
  expect([code, stderr]).toEqual([0, '']);
  return JSON.parse(stdout);
}

afterAll(killCommands);

describe('a void', () => {
  it('of a runaway of 5,000 on a plan of 1,000 leaves 1,000, and statements that add up', async () => {
    await shop.open('runaway');
    await shop.use(shop.event('runaway', 'unit', { data: { quantity: 5000 } }));
    inFebruary();
    const statement = async (range) =>
      (await shop.ok('GET', `/v1/reports/statement?account=runaway&${range}`)).total;
    const january = await statement('from=2027-01-01&to=2027-02-01');

    const line = `correct void ${RANGE} --account runaway --reason Loop`;
    const result = { charges: 1, credits: '4000', expired: '1000', skipped: NONE_SKIPPED };
    expect(await json(`${line} --dry-run`)).toEqual(result);
    expect(await shop.balanceOf('runaway')).toBe('-3000');
    expect((await shop.command(line)).stdout).toBe(
      'Voided              1 charge\nChange to balances  +4000\nNot returned        1000, which would have expired\n',
    );
    expect(await json(line)).toEqual({ ...result, charges: 0, credits: '0', expired: '0' });

    expect(await shop.balanceOf('runaway')).toBe('1000');
    expect(await shop.consumption('runaway')).toEqual({ credits: '0', count: 0 });
    expect(await statement('from=2027-01-01&to=2027-02-01')).toEqual(january);
    shop.meterbook.clock.advance(1);
    expect(await statement('from=2027-02-01&to=2027-02-10T00:00:00.001Z')).toEqual({
      ...{
        opening: january.closing,
        granted: '1000',
        charged: '0',
        refunded: '5000',
        expired: '1000',
      },
      ...{ revoked: '0', clawedBack: '0', overage: '0', closing: '1000' },
    });
  });

  it('takes only the charges of its range, operation and source', async () => {
    await shop.open('chosen');
    const time = '2027-01-10T03:00:00Z';
    await shop.use([
      shop.event('chosen', 'unit', { source: 'bad', time, data: { quantity: 1 } }),
      shop.event('chosen', 'unit', { source: 'good', time, data: { quantity: 2 } }),
      shop.event('chosen', 'unit', {
        source: 'bad',
        time: '2027-01-10T05:00:00Z',
        data: { quantity: 4 },
      }),
      shop.event('chosen', 'job', { source: 'bad', time }),
    ]);
    const day = { from: '2027-01-09', to: '2027-01-10', timeZone: 'America/New_York' };
    const result = await sdk().corrections.void({
      ...day,
      source: 'bad',
      operation: 'unit',
      reason: 'Test',
    });
    expect([result.charges, result.credits, await shop.balanceOf('chosen')]).toEqual([
      1,
      '1',
      '982',
    ]);
  });

  it('that is killed halfway and run again is exact, and its dry run foresaw it', async () => {
    const accounts = ['kill-a', 'kill-b'];
    for (const account of accounts) {
      await shop.open(account);
      await shop.ok('POST', `/v1/accounts/${account}/grants`, { amount: 300 });
      for (const count of [1000, 600])
        await shop.use(many(count, () => shop.event(account, 'unit', { source: 'loop' })));
    }
    inFebruary();
    const line = `correct void ${RANGE} --source loop --reason Loop`;
    expect(await json(`${line} --dry-run`)).toEqual({
      charges: 3200,
      credits: '1200',
      expired: '2000',
      skipped: NONE_SKIPPED,
    });

    const first = new RunningCommand(line.split(' '), { env: shop.env() });
    while ((await shop.balanceOf('kill-a')) === '700')
      await shop.ok('POST', '/v1/accounts/bystander/charges', { amount: 0 });
    expect((await first.stop('SIGKILL')).code).toBe('SIGKILL');

    const { charges } = await json(line);
    expect(charges > 0 && charges < 3200).toBe(true);
    for (const account of accounts) {
      const { balance, pools } = await shop.meterbook.balance(account);
      expect([balance, pools.topUp.available]).toEqual(['1300', '300']);
      expect(await shop.consumption(account)).toEqual({ credits: '0', count: 0 });
    }
  });

  it.each([
    [{ reason: ' ' }, 400, 'reason'],
    [{ from: undefined }, 400, 'from'],
    [{ to: '2026-01-01' }, 400, 'to'],
    [{ cursor: 'nonsense' }, 400, 'cursor'],
    [{ account: 'nobody' }, 404, 'nobody'],
  ])('refuses %j', async (fields, status, named) => {
    const response = await shop.meterbook.api.post('/v1/corrections', {
      type: 'void',
      ...JANUARY,
      reason: 'Test',
      ...fields,
    });
    expect([response.status, response.body.error.message]).toEqual([
      status,
      expect.stringContaining(named),
    ]);
  });
});

describe('a repricing', () => {
  afterAll(() => shop.publish(12));

  it("moves the reports at the charge's own time, either way, and agrees with the preview", async () => {
    await shop.open('priced');
    const charge = (body) => shop.ok('POST', '/v1/accounts/priced/charges', body);
    const job = await charge({ operation: 'job', usage: { seconds: 7 } });
    const half = await charge({ operation: 'job' });
    await shop.ok('POST', `/v1/accounts/priced/charges/${half.id}/refunds`, { amount: 6 });
    await charge({ amount: 5 });
    await charge({ operation: 'call', quantity: 2 });
    shop.meterbook.clock.set('2027-01-20T00:00:00Z');

    const fifteenth = () =>
      shop.consumption('priced', '&from=2027-01-15T11:59:00Z&to=2027-01-16&include=usage');
    const previewed = async (cost) => {
      await shop.meterbook.settle();
      const { rows } = await shop.ok('POST', '/v1/catalog/preview', catalogWith(cost));
      const { before, after, count } = rows.find(
        (row) => row.account === 'priced' && row.operation === 'job',
      );
      return [before, after, count];
    };
    const line = `correct reprice ${RANGE} --account priced --reason Typo`;
    const skipped = { plain: 1, tiered: 1, unpriced: 0 };

    expect(await previewed(1)).toEqual(['18', '1.5', 2]);
    await shop.publish(1);
    expect(await json(line)).toEqual({ charges: 2, credits: '16.5', expired: '0', skipped });
    expect(await fifteenth()).toEqual({ credits: '8.5', count: 4, usage: { seconds: '7' } });

    expect(await previewed(20)).toEqual(['1.5', '30', 2]);
    await shop.publish(20);
    expect(await json(line)).toEqual({ charges: 2, credits: '-28.5', expired: '0', skipped });
    expect((await json(line)).charges).toBe(0);
    expect(await fifteenth()).toEqual({ credits: '37', count: 4, usage: { seconds: '7' } });
    expect(await shop.consumption('priced')).toEqual({ credits: '37', count: 4 });
    expect(await previewed(20)).toEqual(['30', '30', 2]);

    const refund = await shop.ok('POST', `/v1/accounts/priced/charges/${job.id}/refunds`, {});
    expect([refund.amount, await shop.balanceOf('priced')]).toEqual(['20', '983']);
    expect(await previewed(2)).toEqual(['10', '1', 1]);
  });
});

describe('who did it', () => {
  it('is shown with each change, and listed by account or by key, though the key is revoked', async () => {
    shop.meterbook.clock.set('2027-01-25T00:00:00Z');
    const { id: actor, key } = await shop.ok('POST', '/v1/keys', {
      role: 'admin',
      name: 'Support',
    });
    const support = sdk(key);
    await support.accounts.create({ id: 'audited', plan: 'free' });
    const grant = await support.grants.create('audited', { amount: 5 }, { idempotencyKey: 'g' });
    const charge = await support.charge({ account: 'audited', amount: 3 });
    const refund = await support.transactions.refund('audited', charge.id, { amount: 1 });
    await support.grants.revoke('audited', grant.id);
    await support.accounts.changePlan('audited', { plan: 'pro' });
    await support.accounts.update('audited', { lowBalance: 7 });
    await support.corrections.void({ ...JANUARY, account: 'audited', reason: 'Test' });
    const customer = shop.meterbook.publicApi(
      await shop.meterbook.makeKey({ role: 'customer', account: 'audited' }),
    );
    const bought = await customer.ok('POST', '/v1/user/credits/purchase', {
      packId: 'small',
      paymentMethod: 'manual',
    });
    const purchase = await support.purchases.confirm((bought.data ?? bought).id);
    await support.accounts.close('audited');
    shop.meterbook.clock.advance(1);
    const version = await support.catalog.publish({ ...catalogWith(), currency: 'EUR' });

    expect([grant, refund, purchase, version, charge].map((each) => each.actor)).toEqual([
      actor,
      actor,
      actor,
      actor,
      undefined,
    ]);
    expect(await sdk().grants.create('audited', { amount: 5 }, { idempotencyKey: 'g' })).toEqual(
      grant,
    );
    const { data: transactions } = await sdk().transactions.list('audited');
    expect(transactions.filter((each) => each.actor !== actor).map(({ id }) => id)).toEqual([
      charge.id,
    ]);
    expect(
      await shop.meterbook.query(
        `select from reporting.transactions where details::text like '%actor%'`,
      ),
    ).toEqual([]);

    await sdk().keys.revoke(actor);
    expect(
      (await json('keys list --revoked')).data.filter(({ name }) => name === 'Support'),
    ).toEqual([expect.objectContaining({ id: actor, revokedAt: '2027-01-25T00:00:00.001Z' })]);
    expect((await sdk().keys.list()).data.map(({ id }) => id)).not.toContain(actor);

    const changes = [
      ...['AccountClosed', 'PurchaseCompleted', 'ChargesCorrected', 'LowBalanceSet', 'PlanChanged'],
      ...['GrantRevoked', 'ChargeRefunded', 'CreditsGranted', 'AccountOpened'],
    ];
    const { data } = await json('audit --account audited');
    expect(data.map((entry) => [entry.type, entry.actor])).toEqual(
      changes.map((type) => [type, actor]),
    );
    expect(data[2].details).toEqual({
      correction: 'void',
      charges: 1,
      credits: '2',
      reason: 'Test',
    });

    const paged = [];
    for (let cursor; cursor !== null;) {
      const page = await sdk().audit.list({ actor, limit: 3, cursor });
      paged.push(...page.data.map(({ type }) => type));
      cursor = page.nextCursor;
    }
    expect(paged).toEqual(['CatalogPublished', ...changes]);
  });
});

describe('imported accounts', () => {
  const ROW = {
    id: 'moved',
    plan: 'free',
    name: 'Moved Ltd',
    periodAnchor: '2027-01-05',
    used: 95,
    topUp: 4,
    bonus: '0.5',
    debt: 2,
  };

  it('open once with their balances, and reach no webhook and no consumption report', async () => {
    const receiver = await WebhookReceiver.subscribe(shop.meterbook.api, {
      events: [
        'credits.low_balance',
        'credits.purchased',
        'credits.exhausted',
        'tier.upgraded',
        'usage.limit_approaching',
        'period.closed',
      ],
    });
    await shop.open('taken');
    await sdk().usage.importHistory([
      shop.event('remembered', 'unit', { time: '2026-07-01T00:00:00Z' }),
    ]);
    const rows = [
      ROW,
      { id: 'remembered', plan: 'pro', debt: 1500 },
      { id: 'taken' },
      { id: 'over', used: 101 },
      { id: 'odd', topUp: -1 },
    ];
    const outcomes = async (list, options?) =>
      (await sdk().accounts.import(list, options)).map(
        ({ status, balance, code }) => `${status} ${balance ?? code}`,
      );
    const refused = [
      'rejected ACCOUNT_EXISTS',
      'rejected INVALID_REQUEST',
      'rejected INVALID_REQUEST',
    ];

    expect(await outcomes(rows, { dryRun: true })).toEqual([
      'opened 7.5',
      'opened -500',
      ...refused,
    ]);
    expect((await shop.meterbook.api.get('/v1/accounts/moved')).status).toBe(404);
    expect(await outcomes(rows)).toEqual(['opened 7.5', 'opened -500', ...refused]);
    await sdk().accounts.update('moved', { name: 'Renamed' });
    expect(await outcomes(rows)).toEqual(['duplicate 7.5', 'duplicate -500', ...refused]);
    expect(await outcomes([{ ...ROW, topUp: 5 }])).toEqual(['rejected ACCOUNT_EXISTS']);

    const { balance, used, period } = await shop.meterbook.balance('moved');
    expect([balance, used, period.start]).toEqual(['7.5', '95', '2027-01-05T00:00:00.000Z']);
    expect((await sdk().accounts.get('moved')).name).toBe('Renamed');
    expect(await shop.consumption('moved')).toEqual({ credits: '0', count: 0 });

    // Deliveries keep the order of the log, so anything that the import caused would come first.
    await shop.ok('POST', '/v1/accounts/taken/grants', { amount: 1 });
    expect(await receiver.received(1)).toHaveLength(1);
    expect(
      await shop.meterbook.query(`select from notifier.deliveries where body ~ 'moved|remembered'`),
    ).toEqual([]);
  });
});

describe('history', () => {
  it('is in the reports at its own time, leaves the balance alone, and is never charged as well', async () => {
    await shop.open('past');
    const before = await shop.meterbook.balance('past');
    const events = [
      shop.event('past', 'job', {
        time: '2026-08-03T10:00:00Z',
        data: { quantity: 500, member: 'ann' },
      }),
    ];
    const statuses = async (results) =>
      (await results).map(({ status, amount }) => [status, amount]);

    expect(await statuses(sdk().usage.importHistory(events))).toEqual([['charged', '6000']]);
    expect(await statuses(sdk().usage.importHistory(events))).toEqual([['duplicate', undefined]]);
    expect(await statuses(sdk().usage.charge(events))).toEqual([['duplicate', undefined]]);
    expect(await shop.consumption('past', '&from=2026-08-01&to=2026-09-01')).toEqual({
      credits: '6000',
      count: 1,
    });

    const voided = await sdk().corrections.void({
      from: '2026-08-01',
      to: '2026-09-01',
      account: 'past',
      reason: 'Test',
    });
    expect([voided.charges, voided.credits]).toEqual([1, '0']);
    expect(await shop.consumption('past')).toEqual({ credits: '0', count: 0 });
    expect(await shop.meterbook.balance('past')).toEqual(before);
  });
});

it('leaves books in which verify finds no fault, and whose audit trail a rebuild makes whole', async () => {
  const { databaseUrl, nats } = shop.meterbook;
  const env = { METERBOOK_DATABASE_URL: databaseUrl, METERBOOK_NATS_URL: nats.url };
  const trail = async () => (await sdk().audit.list({ account: 'audited' })).data;
  const whole = await trail();
  expect(whole).not.toEqual([]);
  await shop.meterbook.query(`delete from reporting.audit_entries where account = 'audited'`);

  for (const command of ['verify', 'rebuild'])
    expect((await runCommand([command], { env })).code).toBe(0);
  expect(await trail()).toEqual(whole);
});
