import type { Browser, Page } from 'playwright-core';
import { openCustomer } from '../e2e/customers/customer';
import { close, startProduct } from '../e2e/proxy/product';
import { eventually } from '../support/eventually';
import { startMeterbook, type TestMeterbook } from '../support/meterbook';
import { postEvent, StripeStandIn } from '../support/stripe';
import { launchChromium } from './chromium';

const sold = (key: string, name: string, credits: number, price: number, features: string[]) => ({
  ...{ key, name, credits, price, features, lowBalance: 200 },
  stripePrice: `price_${key}`,
});

const CATALOG = {
  product: { name: 'Inkwell', color: '#e8590c' },
  defaultPlan: 'free',
  plans: [
    { key: 'free', name: 'Free', credits: 300, lowBalance: 50, rateLimit: { perMinute: 10 } },
    { key: 'trial', name: 'Pro trial', credits: 500, trial: { days: 14, then: 'free' } },
    sold('starter', 'Starter', 1000, 12, ['Email support']),
    sold('pro', 'Pro', 5000, 49, ['Every model', 'Priority support']),
    // Its price is Stripe's alone.
    { key: 'yearly', name: 'Pro yearly', credits: 5000, stripePrice: 'price_yearly' },
    {
      ...{ key: 'team', name: 'Team', credits: 8000 },
      caps: [
        { credits: 400, per: '5h' },
        { credits: 3000, per: 'week' },
      ],
      memberCaps: [{ credits: 500, per: 'day' }],
    },
    { key: 'flex', name: 'Flex', credits: 200, overage: { limit: 1000, price: 0.015 } },
    { key: 'enterprise', name: 'Enterprise', credits: null },
  ],
  operations: [
    { id: 1, key: 'draft', name: 'Drafts', type: 'text', cost: 4 },
    { id: 2, key: 'image', name: 'Images', type: 'media', cost: 2.5 },
    { id: 3, key: 'translate', name: 'Translations', type: 'text', cost: 1 },
  ],
  packs: [
    { id: 'small', credits: 500, bonus: 50, price: 9.99 },
    { id: 'medium', credits: 2000, price: 29 },
    { id: 'large', credits: 10000, bonus: 2000, price: 119 },
  ],
  routes: [{ method: 'POST', path: '/drafts', operation: 'draft' }],
};

/** Meterbook with Stripe's stand-in, a product's site on another origin, and a browser. */
export class Shop {
  meterbook: TestMeterbook;
  stripe: StripeStandIn;
  browser: Browser;
  site: Awaited<ReturnType<typeof startProduct>>;
  /** Uncaught errors, and breaches of the security policy. */
  readonly faults: string[] = [];
  private accounts = 0;

  constructor() {
    beforeAll(async () => {
      this.stripe = await StripeStandIn.start({ now: () => this.meterbook?.clock.now() ?? 0 });
      this.stripe.addPrice({ id: 'price_starter', amount: 1200 });
      this.stripe.addPrice({ id: 'price_pro', amount: 4900 });
      this.stripe.addPrice({ id: 'price_yearly', amount: 49000, interval: 'year' });
      this.site = await startProduct();
      const { url } = this.site;
      const settings = { ...this.stripe.settings, UPSTREAM_URL: url, CORS_ORIGINS: url };
      this.meterbook = await startMeterbook({ catalog: CATALOG, settings });
      this.stripe.sendEventsTo(this.meterbook.gateway.publicUrl);
      this.browser = await launchChromium();
    });
    afterEach(async () => {
      for (const context of this.browser.contexts()) await context.close();
      expect(this.faults.splice(0)).toEqual([]);
    });
    afterAll(async () => {
      await this.browser?.close();
      await this.meterbook.stop();
      await this.stripe.stop();
      await close(this.site.server);
    });
  }

  async open(plan = 'free', terms = {}) {
    const id = `account-${++this.accounts}`;
    const customer = await openCustomer(this.meterbook, { id, plan, name: 'Acme', ...terms });
    return { id, ...customer };
  }

  async linkTo(account: string, terms = {}, api = this.meterbook.api): Promise<string> {
    const session = { account, returnUrl: `${this.site.url}/settings`, ...terms };
    return (await api.ok('POST', '/v1/portal-sessions', session)).url;
  }

  async newPage(options = {}): Promise<Page> {
    const page = await this.browser.newPage({ timezoneId: 'Europe/Berlin', ...options });
    page.setDefaultTimeout(20_000);
    page.on('pageerror', (error) => this.faults.push(error.message));
    page.on('console', (message) => {
      // Chromium logs each refusal of the API too, and those are the page's to show.
      const isFault = message.type() === 'error' && !message.text().startsWith('Failed to load');
      if (isFault) this.faults.push(message.text());
    });
    return page;
  }

  async visit(account: string, terms = {}): Promise<Page> {
    const page = await this.newPage();
    await page.goto(await this.linkTo(account, terms));
    return page;
  }

  async deliverEvents(): Promise<void> {
    for (const event of this.stripe.takeEvents()) {
      await postEvent(this.meterbook.gateway.publicUrl, event);
    }
  }

  /** Goes through a checkout without the browser, and waits until Meterbook has heard of it. */
  async checkOut(account: string, method: string, route: string, terms: object): Promise<void> {
    const { api } = this.meterbook;
    const path = `/v1/accounts/${account}/${route}`;
    this.stripe.pay(
      (await api.ok(method, path, { ...terms, returnUrl: this.site.url })).paymentUrl,
    );
    await this.deliverEvents();
    await eventually(async () => expect((await api.ok('GET', path)).status).toBe('active'));
  }

  async subscriber(plan: string) {
    const customer = await this.open();
    await this.checkOut(customer.id, 'POST', 'subscription', { plan });
    await eventually(async () => expect((await customer.call('GET', '')).plan).toBe(plan));
    return customer;
  }
}

export function figureOf(page: Page, label: string) {
  const term = page.getByRole('term').getByText(label, { exact: true });
  return page.locator('.stat', { has: term }).locator('.figure');
}
