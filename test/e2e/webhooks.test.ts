import { Bus } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import { LEDGER } from '@meterbook/contracts';
import { rebuildReports } from '@meterbook/reporting';
import { Database } from '@meterbook/runtime';
import { eventually } from '../support/eventually';
import { whileWriteFails } from '../support/failing-write';
import { startMeterbook, type TestMeterbook } from '../support/meterbook';
import { WebhookReceiver } from '../support/webhook-receiver';

const HOUR_MS = 60 * 60 * 1_000;
const OWN_WEBHOOKS = '/v1/user/webhooks';

const catalog = {
  counters: { videos: { per: 'period' } },
  plans: [
    { key: 'empty', name: 'Empty', credits: 0 },
    { key: 'basic', name: 'Basic', credits: 100, lowBalance: 10, limits: { videos: 5 } },
    { key: 'unlimited', name: 'Unlimited', credits: null },
  ],
  operations: [{ id: 1, key: 'video', name: 'Video', type: 'video', cost: 1, counter: 'videos' }],
  packs: [
    { id: 'pack_50', credits: 50, price: 5 },
    { id: 'pack_500', credits: 500, bonus: 50, price: 40 },
  ],
  addons: [
    { id: 1, code: 'boost', name: 'Boost', type: 'one_time', credits: 25, unitAmountInCents: 1 },
  ],
};

let meterbook: TestMeterbook;
let accounts = 0;

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog, settings: { WEBHOOK_ALLOW_PRIVATE: 'true' } });
});

afterEach(() => meterbook.query('delete from notifier.webhooks'));
afterAll(() => meterbook.stop());

async function newAccount(plan = 'empty') {
  const account = `team-${++accounts}`;
  await meterbook.api.ok('POST', '/v1/accounts', { id: account, plan });
  const key = await meterbook.makeKey({ role: 'customer', account });
  const post = (path, body) => meterbook.api.ok('POST', `/v1/accounts/${account}/${path}`, body);
  return {
    account,
    post,
    customerApi: () => meterbook.publicApi(key),
    grant: (amount) => post('grants', { amount }),
    subscribe: (terms = {}) => WebhookReceiver.subscribe(meterbook.api, { account, ...terms }),
  };
}

/** The amounts of the grants that a receiver has been told of. */
async function grantsAt(receiver, count) {
  return (await receiver.received(count)).map(({ data }) => data.credits);
}

/** A receiver's first delivery, once that many attempts are recorded and it has that status. */
function firstDelivery(receiver, attempts, status = 'pending') {
  return eventually(async () => {
    const [delivery] = await receiver.deliveries(meterbook.api);
    expect([delivery.attempts, delivery.status]).toEqual([attempts, status]);
    return delivery;
  });
}

/** Builds the reports anew from the whole log, and has the ledger replay every balance. */
async function rebuild() {
  const bus = await Bus.connect(meterbook.settings, meterbook.logger);
  const database = Database.open(meterbook.databaseUrl, meterbook.logger);
  const ledger = new LedgerClient(bus);
  const log = {
    head: () => ledger.request(LEDGER.logHead, null),
    async read(after) {
      const { events, cursor } = await ledger.request(LEDGER.readLog, { after });
      return { events: events.map(({ data }) => data), cursor };
    },
  };
  await rebuildReports(database, log, () => undefined);
  await Promise.all([bus.close(), database.close()]);
  await meterbook.stopService('ledger');
  await meterbook.query('delete from ledger.balances');
}

describe('the events', () => {
  it('are all five signed, and come in the order in which they happened', async () => {
    const { account, post, customerApi } = await newAccount();
    const receiver = await WebhookReceiver.subscribe(customerApi(), {}, OWN_WEBHOOKS);
    await post('plan', { plan: 'basic' });
    await post('charges', { operation: 'video', quantity: 4 });
    await post('charges', { amount: '86.5' });
    const order = { packId: 'pack_500', paymentMethod: 'manual' };
    const { id } = await customerApi().ok('POST', '/v1/user/credits/purchase', order);
    await meterbook.api.ok('POST', `/v1/purchases/${id}/confirm`);
    await post('plan', { plan: 'empty', at: 'now' });

    const timestamp = meterbook.clock.nowAsText();
    const expected = [
      ['tier.upgraded', { from: 'empty', to: 'basic' }],
      ['usage.limit_approaching', { name: 'videos', used: 4, limit: 5 }],
      ['credits.low_balance', { balance: 9.5, threshold: 10, recommendation: 'purchase_pack_500' }],
      ['usage.limit_approaching', { name: 'credits', used: 90.5, limit: 100 }],
      [
        'credits.purchased',
        { credits: 500, bonus: 50, balance: 559.5, packId: 'pack_500', purchaseId: id },
      ],
      ['tier.downgraded', { from: 'basic', to: 'empty' }],
    ].map(([event, data]) => ({ event, data: { account, ...data }, timestamp }));
    expect(await receiver.received(6)).toEqual(expected);
    expect(new Set(receiver.ids).size).toBe(6);
  });

  it('tell of every other topUp grant, and of no bonus or allowance', async () => {
    const { account, post, grant, subscribe } = await newAccount();
    const receiver = await subscribe({ events: ['credits.purchased'] });
    await post('grants', { amount: 1, pool: 'bonus' });
    await post('plan', { plan: 'basic' });
    await meterbook.api.ok('PUT', `/v1/accounts/${account}/addons/boost`, { quantity: 2 });
    await post('plan', { plan: 'unlimited' });
    await grant('0.25');

    const rest = { account, bonus: 0, packId: null, purchaseId: null };
    expect((await receiver.received(2)).map(({ data }) => data)).toEqual([
      { ...rest, credits: 50, balance: 151 },
      { ...rest, credits: 0.25, balance: 2147483647 },
    ]);
  });

  it("go to an account's webhooks and to those for every account, and to no other", async () => {
    const [first, second] = [await newAccount(), await newAccount()];
    const [own, all] = [await second.subscribe(), await WebhookReceiver.subscribe(meterbook.api)];
    await first.grant(1);
    await second.grant(2);

    expect(await grantsAt(own, 1)).toEqual([2]);
    expect((await grantsAt(all, 2)).sort()).toEqual([1, 2]);
  });

  it('start where a webhook was made, even while the notifier lags', async () => {
    const { grant, subscribe } = await newAccount();
    const older = await subscribe();
    const stuck = { write: 'update on notifier.progress' };
    const newer = await whileWriteFails(meterbook, stuck, async () => {
      await grant(1);
      const receiver = await subscribe();
      await grant(2);
      return receiver;
    });

    expect(await grantsAt(older, 2)).toEqual([1, 2]);
    expect(await grantsAt(newer, 1)).toEqual([2]);
  });
});

describe('a delivery', () => {
  it('reaches a receiver that was down for an hour, with the same id, and no other waits', async () => {
    const { account, grant, subscribe } = await newAccount();
    const [down, healthy] = [await subscribe(), await subscribe()];
    const createdAt = meterbook.clock.nowAsText();
    down.answer = 503;
    await grant(1);
    expect(await grantsAt(healthy, 1)).toEqual([1]);

    const waits = [];
    for (const attempts of [1, 2, 3]) {
      const { nextAttemptAt } = await firstDelivery(down, attempts);
      waits.push(Date.parse(nextAttemptAt) - meterbook.clock.now());
      if (attempts < 3) meterbook.clock.set(nextAttemptAt);
    }
    down.answer = 204;
    meterbook.clock.advance(HOUR_MS);
    const delivery = await firstDelivery(down, 4, 'succeeded');

    expect(waits).toEqual([5_000, 10_000, 20_000]);
    expect(down.ids).toEqual(Array(4).fill(delivery.id));
    expect(delivery).toEqual({
      id: expect.stringMatching(/^delivery_\w+$/),
      event: 'credits.purchased',
      account,
      payload: (await down.received(4))[0],
      status: 'succeeded',
      attempts: 4,
      lastAttempt: { at: meterbook.clock.nowAsText(), status: 204, error: null },
      nextAttemptAt: null,
      createdAt,
    });
  });

  const waitOf = ({ nextAttemptAt }) => Date.parse(nextAttemptAt) - meterbook.clock.now();

  it('waits as long as Retry-After asks, up to a day, and no less than usual', async () => {
    const { grant, subscribe } = await newAccount();
    const receiver = await subscribe();
    const asked = ['1', '7200', '99999999999999999999'];
    receiver.answer = (response) => response.writeHead(429, { 'retry-after': asked.shift() }).end();
    await grant(1);

    const waits = [];
    for (const attempts of [1, 2, 3]) {
      const delivery = await firstDelivery(receiver, attempts);
      const at = meterbook.clock.nowAsText();
      expect(delivery.lastAttempt).toEqual({ at, status: 429, error: null });
      waits.push(waitOf(delivery));
      if (attempts < 3) meterbook.clock.set(delivery.nextAttemptAt);
    }
    expect(waits).toEqual([5_000, 2 * HOUR_MS, 24 * HOUR_MS]);
  });

  it('is not retried in step with others that failed with it', async () => {
    const { grant, subscribe } = await newAccount();
    const receiver = await subscribe();
    receiver.answer = 503;
    for (let amount = 1; amount <= 8; amount++) await grant(amount);
    await eventually(async () => {
      const deliveries = await receiver.deliveries(meterbook.api);
      expect(deliveries.map(({ attempts }) => attempts)).toEqual(Array(8).fill(1));
    });

    const waits = (await receiver.deliveries(meterbook.api)).map(waitOf);
    expect(waits.filter((wait) => wait < 4_000 || wait > 5_000)).toEqual([]);
    expect(new Set(waits).size).toBeGreaterThan(2);
  });

  it('fails at once when it gets 410, and the next is still sent', async () => {
    const { grant, subscribe } = await newAccount();
    const receiver = await subscribe();
    receiver.answer = 410;
    await grant(1);
    const { lastAttempt, nextAttemptAt } = await firstDelivery(receiver, 1, 'failed');
    expect([lastAttempt.status, nextAttemptAt]).toEqual([410, null]);

    receiver.answer = 200;
    meterbook.clock.advance(HOUR_MS);
    await grant(2);
    expect(await grantsAt(receiver, 2)).toEqual([1, 2]);
  });

  it('is given up after 72 hours, and can then be sent again by hand', async () => {
    const { grant, subscribe } = await newAccount();
    const receiver = await subscribe();
    receiver.answer = (response) => response.destroy();
    await grant(1);
    await firstDelivery(receiver, 1);
    meterbook.clock.advance(72 * HOUR_MS - 1);
    await firstDelivery(receiver, 2);
    meterbook.clock.advance(1);
    const { id, lastAttempt } = await firstDelivery(receiver, 3, 'failed');
    expect([lastAttempt.status, lastAttempt.error]).toEqual([
      null,
      expect.stringMatching(/hang up|ECONNRESET/),
    ]);

    const log = `/v1/webhooks/${receiver.webhook.id}/deliveries`;
    expect((await meterbook.api.ok('GET', `${log}?status=succeeded`)).data).toEqual([]);
    expect((await meterbook.api.post(`${log}/delivery_unknown/retry`)).status).toBe(404);
    receiver.answer = 200;
    const retried = await meterbook.api.post(`${log}/${id}/retry`);
    expect([retried.status, retried.body.status]).toEqual([200, 'pending']);
    await firstDelivery(receiver, 4, 'succeeded');
    expect(receiver.ids).toEqual(Array(4).fill(id));
  });

  it('does not follow a redirect', async () => {
    const { grant, subscribe } = await newAccount();
    const [receiver, elsewhere] = [await subscribe(), await WebhookReceiver.start()];
    receiver.answer = (response) => response.writeHead(307, { location: elsewhere.url }).end();
    await grant(1);

    expect((await firstDelivery(receiver, 1)).lastAttempt.status).toBe(307);
    expect(elsewhere.requests).toEqual([]);
  });

  it('is not delayed by receivers that hang', async () => {
    const { grant, subscribe } = await newAccount();
    const hanging = await Promise.all(Array.from({ length: 20 }, () => subscribe()));
    const unanswered = [];
    for (const receiver of hanging) receiver.answer = (response) => unanswered.push(response);
    await grant(1);
    await eventually(() => expect(unanswered).toHaveLength(20));
    const healthy = await subscribe();
    for (const amount of [2, 3, 4]) await grant(amount);

    expect(await grantsAt(healthy, 3)).toEqual([2, 3, 4]);
    expect(unanswered.filter(({ destroyed }) => !destroyed)).toHaveLength(20);
    for (const response of unanswered) response.end();
  });

  it('survives a restart, whether it was waiting, under way or not yet queued', async () => {
    const { grant, subscribe } = await newAccount();
    const [waiting, underWay] = [await subscribe(), await subscribe()];
    waiting.answer = 500;
    underWay.answer = () => undefined;
    await grant(1);
    await Promise.all([firstDelivery(waiting, 1), underWay.received(1)]);
    await meterbook.stopService('notifier');
    await grant(2);
    waiting.answer = underWay.answer = 200;
    meterbook.clock.advance(5_000);
    await meterbook.restart();

    for (const receiver of [waiting, underWay]) {
      expect(await grantsAt(receiver, 3)).toEqual([1, 1, 2]);
      expect(receiver.ids[1]).toBe(receiver.ids[0]);
    }
  });

  it('is taken over when the lease of a replica that died runs out', async () => {
    const { grant, subscribe } = await newAccount();
    const [leased, free] = [await subscribe(), await subscribe()];
    const leaseFor = (time) =>
      meterbook.query('update notifier.webhooks set leased_until = now() + $1 where id = $2', [
        time,
        leased.webhook.id,
      ]);
    await leaseFor('1 hour');
    await grant(1);
    await firstDelivery(free, 1, 'succeeded');
    expect(leased.requests).toEqual([]);

    await leaseFor('0');
    expect(await grantsAt(leased, 1)).toEqual([1]);
  });

  it('is made once, in order, by three replicas', async () => {
    await meterbook.addReplica('notifier');
    await meterbook.addReplica('notifier');
    const teams = await Promise.all([1, 2, 3, 4].map(() => newAccount()));
    const receiver = await WebhookReceiver.subscribe(meterbook.api);
    const amounts = Array.from({ length: 15 }, (_, index) => index + 1);
    for (const amount of amounts) await Promise.all(teams.map(({ grant }) => grant(amount)));
    await eventually(async () => {
      const log = await receiver.deliveries(meterbook.api);
      expect(log.map(({ status }) => status)).toEqual(Array(60).fill('succeeded'));
    });
    await meterbook.restart();

    const told = (await receiver.received(60)).map(({ data }) => data);
    for (const { account } of teams) {
      expect(told.filter((data) => data.account === account).map(({ credits }) => credits)).toEqual(
        amounts,
      );
    }
  });

  it('is not repeated by a rebuild', async () => {
    const { grant, subscribe } = await newAccount();
    const receiver = await subscribe();
    await grant(1);
    await firstDelivery(receiver, 1, 'succeeded');
    await rebuild();
    await meterbook.restart();
    await grant(2);

    expect(await grantsAt(receiver, 2)).toEqual([1, 2]);
  });

  it('leaves the log after 30 days or 10,000 later successes, but never while it is pending', async () => {
    const { webhook } = await (await newAccount()).subscribe();
    const fill = (name, status, daysAgo, count) =>
      meterbook.query(
        `insert into notifier.deliveries
           (id, webhook, event, account, body, status, next_attempt_at, give_up_at, created_at)
         select $1 || n, $2, $1, '', '{}', $3, 'infinity', 'infinity', $4 from generate_series(1, $5) n`,
        [name, webhook.id, status, new Date(meterbook.clock.now() - daysAgo * 24 * HOUR_MS), count],
      );
    await fill('old failure', 'failed', 31, 1);
    await fill('old pending', 'pending', 31, 1);
    await fill('recent failure', 'failed', 29, 1);
    await fill('earlier success', 'succeeded', 2, 5);
    await fill('later success', 'succeeded', 1, 10_000);
    await meterbook.restart();

    const counts =
      'select event, count(*)::int from notifier.deliveries group by event order by event';
    await eventually(async () =>
      expect(await meterbook.query(counts)).toEqual([
        { event: 'later success', count: 10_000 },
        { event: 'old pending', count: 1 },
        { event: 'recent failure', count: 1 },
      ]),
    );
  });
});

describe('managing webhooks', () => {
  const url = 'https://hooks.example/meterbook';

  it('shows the secret once, to nobody else, and never logs it', async () => {
    const { account, customerApi } = await newAccount();
    const events = ['tier.upgraded'];
    const made = await customerApi().post(OWN_WEBHOOKS, { url, events: [...events, ...events] });
    const { id, secret } = made.body;
    const viewer = meterbook.api.as(await meterbook.makeKey({ role: 'viewer' }));
    const createdAt = meterbook.clock.nowAsText();

    expect([made.status, made.body]).toEqual([
      201,
      { id, url, events, secret: expect.stringMatching(/^whsec_.{44}$/) },
    ]);
    expect(await customerApi().ok('GET', OWN_WEBHOOKS)).toEqual({
      data: [{ id, url, events }],
      nextCursor: null,
    });
    expect((await viewer.ok('GET', '/v1/webhooks')).data).toEqual([
      { id, url, events, account, owner: 'customer', createdAt },
    ]);
    expect((await viewer.post('/v1/webhooks', { url })).status).toBe(403);
    expect(meterbook.log.join()).not.toContain(secret.slice('whsec_'.length));
  });

  it("keeps from a customer the operator's webhooks and other accounts', and all from a member", async () => {
    const [team, stranger] = [await newAccount(), await newAccount()];
    const operators = (await team.subscribe()).webhook.id;
    const strangers = (await stranger.customerApi().ok('POST', OWN_WEBHOOKS, { url })).id;
    const member = await meterbook.makeKey({
      role: 'customer',
      account: team.account,
      member: 'm',
    });

    expect((await team.customerApi().ok('GET', OWN_WEBHOOKS)).data).toEqual([]);
    for (const id of [operators, strangers]) {
      const { status, body } = await team.customerApi().call('DELETE', `${OWN_WEBHOOKS}/${id}`);
      expect([status, body.error.code]).toEqual([404, 'not_found']);
    }
    expect((await meterbook.publicApi(member).get(OWN_WEBHOOKS)).status).toBe(403);
  });

  it('allows a customer ten, however many are asked for at once', async () => {
    const api = (await newAccount()).customerApi();
    const answers = await Promise.all(
      Array.from({ length: 14 }, () => api.post(OWN_WEBHOOKS, { url })),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([
      ...Array(10).fill(201),
      ...Array(4).fill(409),
    ]);

    const [{ id }] = (await api.ok('GET', OWN_WEBHOOKS)).data;
    expect((await api.call('DELETE', `${OWN_WEBHOOKS}/${id}`)).status).toBe(204);
    expect((await api.post(OWN_WEBHOOKS, { url })).status).toBe(201);
  });

  it('stops the retries of a webhook that is deleted', async () => {
    const { grant, subscribe } = await newAccount();
    const [deleted, kept] = [await subscribe(), await subscribe()];
    deleted.answer = kept.answer = 500;
    await grant(1);
    await Promise.all([firstDelivery(deleted, 1), firstDelivery(kept, 1)]);
    await meterbook.api.ok('DELETE', `/v1/webhooks/${deleted.webhook.id}`);
    meterbook.clock.advance(5_000);
    await firstDelivery(kept, 2);

    expect(deleted.requests).toHaveLength(1);
    expect((await meterbook.api.get(`/v1/webhooks/${deleted.webhook.id}/deliveries`)).status).toBe(
      404,
    );
  });

  it.each([
    [{ url: 'ftp://hooks.example/' }, 'url: must be an http or https URL'],
    [{ url: 'https://hooks.example/\r\nHost: other' }, 'url: must be an http or https URL'],
    [{ url: 'https://me:secret@hooks.example/' }, 'url: must not have a user name or password'],
    [{ url, events: [] }, 'events: must name an event; leave it out for the default ones'],
    [
      { url, events: ['credits.spent'] },
      expect.stringMatching(/^events.0: must be one of credits/),
    ],
    [{ url, account: 'another' }, 'account: is not a known field'],
  ])('refuses %j', async (terms, message) => {
    const { status, body } = await (await newAccount()).customerApi().post(OWN_WEBHOOKS, terms);
    expect([status, body.error.message]).toEqual([400, message]);
  });

  it("keeps a customer's webhook from private addresses, unless the setting allows them", async () => {
    const { customerApi, grant, subscribe } = await newAccount();
    const madeWhileAllowed = await WebhookReceiver.subscribe(customerApi(), {}, OWN_WEBHOOKS);
    await meterbook.stopService('notifier');
    await meterbook.addReplica(
      'notifier',
      meterbook.settings.with({ WEBHOOK_ALLOW_PRIVATE: false }),
    );
    const operators = await subscribe();
    await grant(1);

    expect((await customerApi().post(OWN_WEBHOOKS, { url: operators.url })).status).toBe(400);
    expect((await firstDelivery(madeWhileAllowed, 1)).lastAttempt.error).toBe(
      'The address is not public',
    );
    expect(madeWhileAllowed.requests).toEqual([]);
    expect(await grantsAt(operators, 1)).toEqual([1]);
    await meterbook.restart();
  });
});
