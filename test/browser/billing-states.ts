import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { Api } from '../support/api';
import { eventually } from '../support/eventually';
import type { Shop } from './shop';

const DAY_MS = 86_400_000;
const WIDTHS = { phone: 360, desktop: 1200 };
const TOP_UP = { below: 100, pack: 'small', maxPerPeriod: 2 };

type Customer = Awaited<ReturnType<Shop['open']>>;

interface State {
  /** Returns the link to open. */
  arrange: (page: Page) => Promise<string>;
  shows: (string | RegExp)[];
  lacks?: (string | RegExp)[];
}

/** Each state of the page says the right thing, and fits a phone. SCREENSHOTS names a folder for pictures. */
export function describeStates(shop: Shop) {
  /** Usage events are charged even beyond the balance. */
  function use({ id }: Customer, type: string, quantity: number, member = 'ada') {
    const event = { specversion: '1.0', id: crypto.randomUUID(), source: 'test', subject: id };
    const body = { ...event, type, data: { quantity, member } };
    return shop.meterbook.api.ok('POST', '/v1/events?wait=true', body);
  }

  const after =
    (plan: string, act: (customer: Customer) => unknown, terms = {}) =>
    async () => {
      const customer = await shop.open(plan);
      await act(customer);
      return shop.linkTo(customer.id, terms);
    };
  const drafting = (quantity: number) => (customer: Customer) => use(customer, 'draft', quantity);
  const customerOf = async ({ call }: Customer) => (await call('GET', '')).stripeCustomer;
  const until = ({ call }: Customer, route: string, status: string) =>
    eventually(async () => {
      await shop.deliverEvents();
      expect((await call('GET', route)).status).toBe(status);
    });

  const states: Record<string, State> = {
    ordinary: {
      async arrange() {
        const customer = await shop.subscriber('pro');
        await shop.checkOut(customer.id, 'PUT', 'auto-top-up', TOP_UP);
        for (let day = 1; day <= 12; day++) {
          shop.meterbook.clock.advance(DAY_MS);
          await use(customer, 'draft', 10 + ((day * 7) % 20));
          await use(customer, 'image', 3 + ((day * 5) % 14), 'grace');
          if (day % 3 === 0) await use(customer, 'translate', 30);
        }
        return shop.linkTo(customer.id);
      },
      shows: [
        'Back to Inkwell',
        'Renews on Feb 15, 2027',
        'Translations',
        '$490.00 a year',
        /card ending in 4242/,
      ],
      lacks: ['running low'],
    },
    low: { arrange: after('free', drafting(70)), shows: ['Your credits are running low'] },
    'in-debt': { arrange: after('free', drafting(100)), shows: ['You owe 100 credits', '−100'] },
    overage: {
      arrange: after('flex', drafting(150)),
      shows: [/400 credits so far, which comes to \$6\.00/, '$0.015 a credit'],
      lacks: ['You owe'],
    },
    'cap-reached': {
      arrange: after('team', drafting(100)),
      shows: ['You have reached the 5-hour cap', /^Reached\. Resets on \w+ \d+, 18:00$/],
    },
    unlimited: {
      arrange: after('enterprise', drafting(500)),
      shows: ['Unlimited'],
      lacks: ['Buy credits', 'Auto top-up', '$0.00'],
    },
    trial: {
      arrange: after('trial', drafting(9)),
      shows: [/^Trial ends on .+, then Free$/, '500 credits for the trial'],
    },
    member: {
      arrange: after(
        'team',
        async (customer) => {
          await customer.call('PUT', '/members/ada', { limit: 1000 });
          await use(customer, 'draft', 45);
          await use(customer, 'image', 10, 'grace');
        },
        { member: 'ada' },
      ),
      shows: ['Your usage', '180 of 1,000', '180 of 500'],
      lacks: ['Credits left', 'Images', 'grace', 'History', 'Buy', 'Subscribe'],
    },
    'no-stripe': {
      async arrange() {
        const { meterbook } = shop;
        const settings = { STRIPE_SECRET_KEY: undefined, STRIPE_WEBHOOK_SECRET: undefined };
        const gateway = await meterbook.addReplica('gateway', meterbook.settings.with(settings));
        const customer = await shop.open();
        await use(customer, 'draft', 70);
        return shop.linkTo(customer.id, {}, new Api(gateway.url, meterbook.adminKey));
      },
      shows: ['Your credits are running low', 'History'],
      lacks: ['Buy', 'Subscribe', 'Auto top-up'],
    },
    cancelled: {
      async arrange() {
        const customer = await shop.subscriber('starter');
        await customer.call('DELETE', '/subscription');
        return shop.linkTo(customer.id);
      },
      shows: ['Your subscription is cancelled', 'Keep Starter', /^Ends on /],
      lacks: ['Cancel subscription', 'Renews on'],
    },
    'top-up-paused': {
      async arrange() {
        const customer = await shop.open();
        await shop.checkOut(customer.id, 'PUT', 'auto-top-up', TOP_UP);
        shop.stripe.account.setCards(await customerOf(customer), 'declines');
        await use(customer, 'draft', 55);
        await until(customer, '/auto-top-up', 'paused');
        return shop.linkTo(customer.id);
      },
      shows: ['Auto top-up is paused', 'Update card'],
    },
    'past-due': {
      async arrange() {
        const customer = await shop.subscriber('starter');
        shop.stripe.account.setCards(await customerOf(customer), 'declines');
        shop.meterbook.clock.advance(32 * DAY_MS);
        shop.stripe.billing.catchUp();
        await until(customer, '/subscription', 'past_due');
        return shop.linkTo(customer.id);
      },
      shows: ['A payment did not go through', 'Pay the invoice'],
      lacks: ['Upgrade to'],
    },
    suspended: {
      arrange: after('free', ({ call }) => call('PATCH', '', { suspended: true })),
      shows: ['This account is suspended'],
      lacks: ['Buy credits'],
    },
    'empty-history': {
      arrange: after('enterprise', () => null),
      shows: ['Nothing used lately', 'No activity yet'],
    },
    expired: {
      async arrange() {
        const link = await shop.linkTo((await shop.open()).id, { ttlSeconds: 1 });
        shop.meterbook.clock.advance(1_000);
        return link;
      },
      shows: ['This link has expired', /Open billing again from Inkwell/],
    },
    'missing-token': {
      arrange: async () => `${shop.meterbook.gateway.publicUrl}/_meterbook/billing`,
      shows: ['This page needs a link'],
    },
    loading: {
      async arrange(page) {
        await page.route('**/_meterbook/overview', () => undefined);
        return shop.linkTo((await shop.open()).id);
      },
      shows: ['Inkwell'],
      lacks: ['Credits left'],
    },
    failure: {
      async arrange(page) {
        await page.route('**/_meterbook/overview', (route) => route.abort());
        return shop.linkTo((await shop.open()).id);
      },
      shows: ['Billing is unavailable right now', 'Try again'],
      lacks: ['Meterbook'],
    },
  };

  it.each(Object.keys(states))('%s', async (name) => {
    const { arrange, shows, lacks = [] } = states[name];
    const page = await shop.newPage();
    await page.goto(await arrange(page));
    for (const text of shows) await page.getByText(text).first().waitFor();
    const loading = page.getByRole('progressbar');
    await eventually(async () => expect(await loading.count()).toBe(name === 'loading' ? 1 : 0));
    for (const text of lacks) expect(await page.getByText(text).allTextContents()).toEqual([]);

    for (const [device, width] of Object.entries(WIDTHS)) {
      await page.setViewportSize({ width, height: 700 });
      const overflowing = () =>
        page
          .locator('html, .table, .card')
          .evaluateAll((all) =>
            all.filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.className),
          );
      await eventually(async () => expect(await overflowing()).toEqual([]));
      const folder = process.env.SCREENSHOTS;
      if (folder)
        await page.screenshot({ path: join(folder, `${name}-${device}.png`), fullPage: true });
    }
  });
}
