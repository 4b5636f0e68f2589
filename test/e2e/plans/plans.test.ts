import { killCommands, runCommand } from '../../support/command';
import { eventually } from '../../support/eventually';
import { tally, times } from '../../support/plain-catalog';
import { WebhookReceiver } from '../../support/webhook-receiver';
import { useShop } from './shop';

const shop = useShop();
const JANUARY = { start: '2027-01-01T00:00:00.000Z', end: '2027-02-01T00:00:00.000Z' };

afterAll(killCommands);

describe('an event of 31 January that arrives 17 s later', () => {
  const TIME = '2027-01-31T23:59:50Z';
  const arrive = () => shop.at('2027-02-01T00:00:07Z');

  it("is paid from January's expired allowance", async () => {
    const account = await shop.open('free');
    arrive();
    await account.use('unit', { quantity: 80 }, TIME);

    expect(await account.figures('available', 'used')).toEqual({ available: '100', used: '0' });
    expect(await account.history()).toEqual([
      'grant 100',
      'expiry 100',
      'grant 100',
      'grant 80',
      'charge 80',
    ]);
  });

  it('is free if the plan was unlimited then', async () => {
    const account = await shop.open('max');
    await account.ok('POST', '/plan', { plan: 'free' });
    arrive();
    await account.use('unit', { quantity: 500 }, TIME);

    expect(await account.figures('available', 'debt')).toEqual({ available: '100', debt: '0' });
  });

  it('is priced by the plan of its time, through the queue too', async () => {
    const account = await shop.open('pro');
    await account.ok('POST', '/plan', { plan: 'free' });
    arrive();
    await shop.meterbook.api.ok('POST', '/v1/events', account.event('job', { quantity: 10 }, TIME));
    await shop.meterbook.settle();

    expect((await account.history()).at(-1)).toBe('charge 40');
  });

  it('is paid by February once it is more than a day late', async () => {
    const account = await shop.open('free');
    shop.at('2027-02-02T00:00:00Z');
    await account.use('unit', { quantity: 80 }, TIME);

    expect(await account.figures('available', 'used')).toEqual({ available: '20', used: '80' });
  });
});

describe('caps', () => {
  it('let three of 15 parallel charges of 3 pass under 10, on an unlimited plan', async () => {
    const account = await shop.open('capped', { timeZone: 'Asia/Tokyo' });
    const responses = await Promise.all(
      times(15, () => shop.meterbook.api.post(`${account.path}/charges`, { amount: 3 })),
    );
    const cap = { cap: '10', per: 'day', used: '9', resetsAt: '2027-01-15T15:00:00.000Z' };

    expect(tally(responses)).toEqual({ 201: 3, 402: 12 });
    const { code, details } = responses.find(({ status }) => status === 402).body.error;
    expect({ code, details }).toEqual({ code: 'CAP_REACHED', details: cap });
    expect(await account.figures('caps')).toEqual({ caps: [cap] });
    const { credits } = await (await account.customer()).ok('GET', '/v1/usage');
    expect(credits.caps).toEqual([{ ...cap, cap: 10, used: 9 }]);

    expect((await account.use('unit', { quantity: 5 })).status).toBe('charged');
    shop.at(cap.resetsAt);
    expect((await account.charge({ amount: 10 })).amount).toBe('10');
  });

  it('give each member a window of their own, from their first spend', async () => {
    const account = await shop.open('team');
    await account.charge({ amount: 6, member: 'a' });
    await account.ok('POST', '/holds', { amount: 4, member: 'a' });
    const cap = { cap: '10', per: '5h', used: '6', resetsAt: '2027-01-15T17:00:00.000Z' };

    expect((await account.refused('/charges', { amount: 1, member: 'a' })).details).toEqual({
      ...cap,
      member: 'a',
    });
    expect((await account.ok('GET', '/members')).data[0].caps).toEqual([cap]);
    const { memberCaps } = await (
      await account.customer('a')
    ).ok('GET', '/v1/user/credits/balance');
    expect(memberCaps).toEqual([{ ...cap, cap: 10, used: 6 }]);
    expect((await account.charge({ amount: 10, member: 'b' })).amount).toBe('10');
  });
});

it("an account's memberLimit binds every member who has no limit of their own", async () => {
  const account = await shop.open('pro', { memberLimit: 5 });
  await account.ok('PUT', '/members/own', { limit: 50 });

  expect((await account.refused('/charges', { amount: 6, member: 'new' })).code).toBe(
    'MEMBER_LIMIT_REACHED',
  );
  expect((await account.charge({ amount: 50, member: 'own' })).amount).toBe('50');
  await account.ok('PATCH', '', { memberLimit: null });
  expect((await account.charge({ amount: 6, member: 'new' })).amount).toBe('6');
});

describe('overage', () => {
  it('goes into debt up to its limit, and is billed at the boundary', async () => {
    const account = await shop.open('metered');
    const subscribe = (events?) =>
      WebhookReceiver.subscribe(shop.meterbook.api, { account: account.id, events });
    const [named, unnamed] = [
      await subscribe(['credits.exhausted', 'period.closed']),
      await subscribe(),
    ];
    await account.charge({ amount: 1400 });

    expect(await account.refused('/charges', { amount: 101 })).toEqual({
      status: 402,
      code: 'INSUFFICIENT_CREDITS',
      message:
        'This operation requires 101 credits but your balance is -400: you have a debt of 400, and your plan allows a debt of 500',
      details: { cost: '101', remaining: '100', planKey: 'metered' },
    });
    const { overage } = await (await account.customer()).ok('GET', '/v1/user/credits/balance');
    expect(overage).toEqual({
      used: 400,
      limit: 500,
      price: 0.012,
      amountDue: 4.8,
      currency: 'USD',
    });

    shop.at(JANUARY.end);
    expect(await account.figures('available', 'debt')).toEqual({ available: '1000', debt: '0' });
    expect(await account.history()).toEqual([
      'grant 1000',
      'charge 1400',
      'overage 400',
      'grant 1000',
    ]);
    expect((await named.received(2)).map(({ event, data }) => [event, data])).toEqual([
      ['credits.exhausted', { account: account.id, balance: -400 }],
      [
        'period.closed',
        {
          account: account.id,
          ...JANUARY,
          used: 1400,
          overage: 400,
          amountDue: 4.8,
          currency: 'USD',
        },
      ],
    ]);
    const deliveries = await unnamed.deliveries(shop.meterbook.api);
    expect(deliveries.map(({ event }) => event)).toEqual(['usage.limit_approaching']);
  });

  it('is billed on leaving the plan', async () => {
    const account = await shop.open('metered');
    await account.charge({ amount: 1100 });
    await account.ok('POST', '/plan', { plan: 'partner' });

    const [billed] = (await account.ok('GET', '/transactions?type=overage')).data;
    expect([billed.amount, billed.balance, billed.amountDue, billed.currency]).toEqual([
      '100',
      '0',
      '1.2',
      'USD',
    ]);
    expect(await account.figures('available')).toEqual({ available: '9000' });
  });
});

it('a refusal names the debt or the held credits, and otherwise just the balance', async () => {
  const account = await shop.open('free');
  const reason = async () =>
    (await account.refused('/charges', { amount: 101 })).message.split(' but ')[1];

  expect(await reason()).toBe('your balance is 100');
  const hold = await account.ok('POST', '/holds', { amount: 40 });
  expect(await reason()).toBe('your balance is 100: 40 credits are held for work in progress');
  await account.ok('POST', `/holds/${hold.id}/capture`, { amount: 150 });
  expect(await reason()).toBe('your balance is -50: you have a debt of 50');
});

describe('restarting the period', () => {
  it('renews a month after the payment, and not on the 1st', async () => {
    const account = await shop.open('free');
    shop.at('2027-01-20T00:00:00Z');
    await account.ok('POST', '/plan', { plan: 'pro', restartPeriod: true });
    await account.charge({ amount: 600 });

    shop.at('2027-02-19T00:00:00Z');
    expect(await account.figures('available', 'period')).toEqual({
      available: '400',
      period: { start: '2027-01-20T00:00:00.000Z', end: '2027-02-20T00:00:00.000Z' },
    });
    shop.at('2027-02-20T00:00:00Z');
    expect(await account.figures('available')).toEqual({ available: '1000' });
  });

  it('gives one allowance for one idempotency key', async () => {
    const account = await shop.open('pro');
    const pay = () =>
      shop.meterbook.api.ok(
        'POST',
        `${account.path}/plan`,
        { plan: 'pro', restartPeriod: true },
        { idempotencyKey: 'payment' },
      );
    await pay();
    await account.charge({ amount: 600 });
    await pay();

    expect(await account.figures('available')).toEqual({ available: '400' });
  });
});

it('a trial lasts its days, once, and then moves to its next plan', async () => {
  const account = await shop.open('trial');
  expect((await account.ok('GET')).trialEndsAt).toBe('2027-01-29T12:00:00.000Z');
  expect(await account.figures('available')).toEqual({ available: '300' });
  expect((await account.refused('/plan', { plan: 'trial', restartPeriod: true })).code).toBe(
    'TRIAL_USED',
  );

  shop.at('2027-02-10T00:00:00Z');
  expect(await account.figures('plan', 'available', 'period')).toEqual({
    plan: 'free',
    available: '100',
    period: { start: '2027-01-29T12:00:00.000Z', end: '2027-02-28T12:00:00.000Z' },
  });
  const { status, code } = await account.refused('/plan', { plan: 'trial' });
  expect([status, code]).toEqual([409, 'TRIAL_USED']);
});

it('seats bought on pro end with a move to free', async () => {
  const account = await shop.open('pro');
  await account.ok('PUT', '/addons/seat', { quantity: 3 });
  await account.ok('POST', '/plan', { plan: 'free' });
  shop.at(JANUARY.end);

  expect(await account.figures('available')).toEqual({ available: '100' });
  expect((await account.ok('GET')).addons).toEqual([]);
  expect(
    (await shop.meterbook.api.call('PUT', `${account.path}/addons/seat`, { quantity: 1 })).status,
  ).toBe(400);
});

describe('closing an account', () => {
  const listed = async (query) => {
    await shop.meterbook.settle();
    return (await shop.meterbook.api.ok('GET', `/v1/accounts?${query}`)).data.map(({ id }) => id);
  };
  const webhooksOf = async ({ id }) =>
    (await shop.meterbook.api.ok('GET', `/v1/webhooks?account=${id}`)).data;

  it('ends its credits, keys, webhooks and names, and keeps its history', async () => {
    const account = await shop.open('free', { name: 'Named' });
    await account.ok('PUT', '/members/m', { profile: { email: 'm@example.com' } });
    await account.ok('POST', '/holds', { amount: 30 });
    const customer = await account.customer();
    await WebhookReceiver.subscribe(shop.meterbook.api, { account: account.id });

    const closed = await account.ok('DELETE');
    expect([closed.closed, closed.name]).toEqual([true, null]);
    expect(await account.ok('DELETE')).toEqual(closed);
    expect((await account.ok('GET', '/members')).data[0].profile).toBeNull();
    expect((await account.ok('GET', '/holds')).data[0].status).toBe('released');
    expect((await customer.get('/v1/usage')).status).toBe(401);
    expect(await webhooksOf(account)).toEqual([]);
    expect(await listed('limit=1000')).not.toContain(account.id);
    expect(await listed(`closed=true&search=${account.id}`)).toEqual([account.id]);

    shop.at('2027-03-15T00:00:00Z');
    expect(await account.history()).toEqual(['grant 100', 'expiry 100']);
  });

  it('refuses spending, and keeps queued usage as a dead letter', async () => {
    const account = await shop.open('free');
    await account.ok('DELETE');
    const { status, code } = await account.refused('/charges', { amount: 1 });
    await shop.meterbook.api.ok('POST', '/v1/events', account.event('unit', {}));
    await shop.meterbook.settle();

    expect([status, code]).toEqual([403, 'ACCOUNT_CLOSED']);
    const { data } = await shop.meterbook.api.ok('GET', '/v1/dead-letters');
    expect(data.map(({ code, payload }) => [code, payload.subject])).toEqual([
      ['ACCOUNT_CLOSED', account.id],
    ]);
  });

  it("bills its overage, and still tells the operator's webhook", async () => {
    const account = await shop.open('metered');
    const receiver = await WebhookReceiver.subscribe(shop.meterbook.api, {
      account: account.id,
      events: ['period.closed'],
    });
    await account.charge({ amount: 1250 });
    await account.ok('DELETE');

    const [{ data }] = await receiver.received(1);
    expect([data.end, data.overage, data.amountDue]).toEqual(['2027-01-15T12:00:00.000Z', 250, 3]);
    expect(await account.figures('debt')).toEqual({ debt: '0' });
  });

  it('can be undone, with the debt and the counters, and no second allowance', async () => {
    const account = await shop.open('free');
    await account.use('ping', { quantity: 130 });
    await account.ok('DELETE');
    const reopened = await shop.meterbook.api.ok('POST', '/v1/accounts', {
      id: account.id,
      plan: 'free',
    });

    expect(reopened.closed).toBe(false);
    expect(await account.figures('balance', 'counters')).toEqual({
      balance: '-30',
      counters: { calls: { used: 130, limit: null } },
    });
    expect(await listed('limit=1000')).toContain(account.id);
    shop.at(JANUARY.end);
    expect(await account.figures('available')).toEqual({ available: '70' });
  });

  it('is finished by the next gateway if it was cut short', async () => {
    const { meterbook } = shop;
    const account = await shop.open('free');
    await WebhookReceiver.subscribe(meterbook.api, { account: account.id });
    await meterbook.stopService('notifier');
    expect((await meterbook.api.call('DELETE', account.path)).status).toBe(503);
    await meterbook.stopService('gateway');

    await meterbook.startService('notifier');
    await meterbook.startService('gateway');
    await eventually(async () => expect(await webhooksOf(account)).toEqual([]));
  });
});

describe('all those histories', () => {
  const run = async (command) => {
    const { DATABASE_URL, NATS_URL } = shop.meterbook.settings.values;
    const env = { METERBOOK_DATABASE_URL: DATABASE_URL, METERBOOK_NATS_URL: NATS_URL };
    const { stdout } = await runCommand([command, '--json'], { env });
    return JSON.parse(stdout).findings.map(({ account, part }) => `${account} ${part}`);
  };

  it('pass verify, which notices a lost closing until a rebuild', async () => {
    const account = await shop.open('free');
    await account.ok('DELETE');
    await shop.meterbook.settle();
    await shop.meterbook.query('delete from reporting.closings where id = $1', [account.id]);

    expect(await run('verify')).toEqual([`${account.id} reports`]);
    await run('rebuild');
    expect(await run('verify')).toEqual([]);
  });
});
