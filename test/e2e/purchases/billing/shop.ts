import pg from 'pg';
import { eventually } from '../../../support/eventually';
import { startMeterbook, type TestMeterbook } from '../../../support/meterbook';
import { postEvent, StripeStandIn } from '../../../support/stripe';

export const DAY_MS = 24 * 60 * 60 * 1_000;
export const returnUrl = 'https://shop.example/thanks';
export const SUBSCRIPTION = '/_meterbook/subscription';
export const TOP_UP = '/_meterbook/auto-top-up';

export const catalog = {
  defaultPlan: 'free',
  plans: [
    { key: 'empty', name: 'Empty', credits: 0 },
    { key: 'free', name: 'Free', credits: 100 },
    {
      key: 'metered',
      name: 'Metered',
      credits: 1000,
      stripePrice: 'price_metered',
      overage: { limit: 500, price: 0.012 },
    },
    { key: 'pro', name: 'Pro', credits: 1000, rolloverCap: 0, stripePrice: 'price_pro' },
    { key: 'max', name: 'Max', credits: 5000, stripePrice: 'price_max' },
    { key: 'max_yearly', name: 'Max, yearly', credits: 6000, stripePrice: 'price_max_yearly' },
    { key: 'bulk', name: 'Bulk', credits: 90_000, period: 'year', stripePrice: 'price_bulk' },
  ],
  operations: [{ id: 1, key: 'work', name: 'Work', type: 'work', cost: 1 }],
  packs: [
    { id: 'pack_1000', credits: 1000, price: 20 },
    { id: 'too_cheap', credits: 1, price: 0.1 },
  ],
};

export let meterbook: TestMeterbook;
export let stripe: StripeStandIn;
/** For polling, where a new connection each time would cost more than the work that is awaited. */
let database: pg.Pool;
let accounts = 0;

/** One Meterbook and one stand-in for Stripe, on one clock, serve all the suites. */
export function openShop() {
  beforeAll(async () => {
    stripe = await StripeStandIn.start({ now: () => meterbook.clock.now() });
    for (const [id, amount] of Object.entries({
      metered: 1_000,
      pro: 2_000,
      max: 8_000,
      other: 500,
    })) {
      stripe.addPrice({ id: `price_${id}`, amount });
    }
    stripe.addPrice({ id: 'price_max_yearly', amount: 80_000, interval: 'year' });
    stripe.addPrice({ id: 'price_bulk', amount: 90_000, interval: 'year' });
    meterbook = await startMeterbook({ catalog, settings: stripe.settings });
    database = new pg.Pool({ connectionString: meterbook.databaseUrl, max: 1 });
  });

  // Otherwise every later test would pay for the renewals of every earlier one.
  afterEach(async () => {
    stripe.onCall = undefined;
    stripe.billing.subscriptions.clear();
    stripe.takeEvents();
    await meterbook.query('delete from gateway.billing_accounts');
  });

  afterAll(async () => {
    await database.end();
    await meterbook.stop();
    await stripe.stop();
  });
}

export async function newCustomer(terms: object = {}) {
  const account = `buyer-${++accounts}`;
  const path = `/v1/accounts/${account}`;
  await meterbook.api.ok('POST', '/v1/accounts', { id: account, ...terms });
  const key = await meterbook.makeKey({ role: 'customer', account });
  const call = (method: string, route: string, body?: object) =>
    meterbook.publicApi(key).call(method, route, body);
  const ok = (method: string, route: string, body?: object) =>
    meterbook.publicApi(key).ok(method, route, body);
  const read = () => meterbook.api.ok('GET', path);
  const stripeId = async () => (await read()).stripeCustomer;
  return {
    ...{ account, path, call, ok, read, stripeId },
    choose: (plan: string) => ok('POST', SUBSCRIPTION, { plan, returnUrl }),
    atStripe: async () => stripe.billing.subscriptionOf(await stripeId()),
    spend: (amount: number) => meterbook.api.ok('POST', `${path}/charges`, { amount }),
    /** As usage, which may go into debt. */
    async use(quantity: number) {
      const event = { specversion: '1.0', id: crypto.randomUUID(), source: 'test', type: 'work' };
      await meterbook.api.ok('POST', '/v1/events?wait=true', {
        ...event,
        subject: account,
        data: { quantity },
      });
    },
    async standing() {
      const { plan, balance } = await meterbook.balance(account);
      return [plan, Number(balance)];
    },
    purchases: async () => (await meterbook.api.ok('GET', `/v1/purchases?account=${account}`)).data,
  };
}

/** Resolves when the feed has read the whole log, and no job is due or running. */
export function untilIdle(): Promise<void> {
  return eventually(async () => {
    await meterbook.settle();
    const [{ cursor: reported }] = await poll('select cursor from reporting.progress');
    // This stands for waiting out the delay after a failure.
    await poll(
      'update gateway.billing_jobs set leased_until = now() where lease is null and failures > 0',
    );
    const behind = await poll('select from gateway.billing_feed where cursor < $1', [reported]);
    const due = await poll(
      'select account, kind, failures from gateway.billing_jobs where due_at <= $1 or lease is not null',
      [meterbook.clock.nowAsText()],
    );
    expect([behind, due]).toEqual([[], []]);
  });
}

async function poll(text: string, values?: unknown[]) {
  return (await database.query(text, values)).rows;
}

/** Sends the events that Stripe has for us, or the given ones, and waits for their effects. */
export async function deliver(events: object[] = stripe.takeEvents()) {
  for (const event of events) expect(await postEvent(meterbook.gateway.publicUrl, event)).toBe(200);
  await untilIdle();
}

export async function moveTo(time: string) {
  meterbook.clock.set(time);
  stripe.billing.catchUp();
  await deliver();
}

export async function underCatalog(changes: object, work: () => Promise<unknown>) {
  await meterbook.api.ok('PUT', '/v1/catalog', { ...catalog, ...changes });
  await work().finally(() => meterbook.api.ok('PUT', '/v1/catalog', catalog));
}
