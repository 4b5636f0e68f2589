import type { Locator, Page } from 'playwright-core';
import { eventually } from '../support/eventually';
import { describeStates } from './billing-states';
import { Operator } from './operator';
import { figureOf, Shop } from './shop';

const shop = new Shop();

const button = (within: Page | Locator, name: string | RegExp) =>
  within.getByRole('button', { name, exact: true });
const reads = (locator: Locator, text: string) =>
  eventually(async () => expect(await locator.allTextContents()).toEqual([text]));

/** Presses Tab until the control has the focus, and then Enter. */
async function pressByKeyboard(page: Page, control: Locator): Promise<void> {
  await control.waitFor();
  for (let presses = 0; !(await control.evaluate((each) => each.matches(':focus'))); presses++) {
    if (presses === 30) throw new Error('Tab does not reach the control');
    await page.keyboard.press('Tab');
  }
  await page.keyboard.press('Enter');
}

async function confirm(page: Page, action: string, submit = action): Promise<void> {
  await pressByKeyboard(page, button(page, action));
  await pressByKeyboard(page, button(page.getByRole('dialog'), submit));
}

describe('a customer', () => {
  it('buys a pack by keyboard, and the token goes to nobody but the gateway', async () => {
    const { id } = await shop.open();
    const link = await shop.linkTo(id);
    const [address, token] = link.split('#token=');
    const page = await shop.newPage();
    const requests = [];
    page.on('request', (request) => requests.push(request));
    shop.site.reset();

    await page.goto(link);
    await reads(figureOf(page, 'Credits left'), '300');
    expect([page.url(), await page.title()]).toEqual([address, 'Billing · Inkwell']);
    await pressByKeyboard(page, button(page, 'Buy for $9.99: 550 credits'));
    await page.getByText('Due: 9.99').waitFor();
    await button(page, 'Pay').click();

    await page.getByText('Thank you. 550 credits were added.').waitFor();
    await reads(figureOf(page, 'Credits left'), '850');
    expect((await shop.meterbook.balance(id)).balance).toBe('850');

    const leaks = [];
    for (const request of requests) {
      const { authorization, ...headers } = await request.allHeaders();
      const isGateway = request.url().startsWith(shop.meterbook.gateway.publicUrl);
      const sent = [request.url(), request.postData(), headers, !isGateway && authorization];
      if (JSON.stringify(sent).includes(token) || headers.referer?.startsWith(address)) {
        leaks.push(request.url());
      }
    }
    expect(leaks).toEqual([]);
    expect(JSON.stringify([shop.stripe.checkouts, shop.meterbook.log])).not.toContain(token);
    expect(shop.site.calls).toEqual([]);
  });

  it('leaves a checkout, and is not thanked', async () => {
    const page = await shop.visit((await shop.open()).id);
    await button(page, /^Buy for \$29/).click();
    await page.getByRole('link', { name: 'Back', exact: true }).click();
    await page.getByText('If you left without finishing, nothing was charged.').waitFor();
    await reads(figureOf(page, 'Credits left'), '300');
  });

  it('subscribes, upgrades, schedules a downgrade, cancels and stays, by keyboard', async () => {
    const customer = await shop.open();
    const page = await shop.visit(customer.id);
    const subscription = () => customer.call('GET', '/subscription');

    await pressByKeyboard(page, button(page, 'Subscribe to Starter'));
    await page.getByText('Due: 12.00').waitFor();
    await button(page, 'Pay').click();
    await page.getByText('Thank you. You are on the Starter plan.').waitFor();
    await reads(figureOf(page, 'Credits left'), '1,000');

    await confirm(page, 'Upgrade to Pro', 'Upgrade and pay');
    await reads(figureOf(page, 'Plan'), 'Pro');
    await reads(figureOf(page, 'Credits left'), '5,000');

    await confirm(page, 'Switch to Starter', 'Switch');
    await page.getByText('Starter from Feb 15, 2027').waitFor();
    expect(await subscription()).toMatchObject({ plan: 'pro', nextPlan: 'starter' });

    await confirm(page, 'Cancel subscription');
    await page.getByText('You keep Pro until Feb 15, 2027').waitFor();
    await confirm(page, 'Keep Pro');
    await page.getByText('Next payment on Feb 15, 2027').waitFor();
    expect(await subscription()).toMatchObject({ plan: 'pro', nextPlan: null, endsAt: null });

    await pressByKeyboard(page, button(page, 'Invoices and cards'));
    await page.waitForURL(`${shop.stripe.url}/**`);
  });

  it('is not charged by a Subscribe button that another tab has outdated', async () => {
    const customer = await shop.open();
    const page = await shop.visit(customer.id);
    await button(page, 'Subscribe to Pro').waitFor();
    await shop.checkOut(customer.id, 'POST', 'subscription', { plan: 'starter' });

    await button(page, 'Subscribe to Pro').click();
    await button(page, 'Upgrade to Pro').waitFor();
    expect((await customer.call('GET', '/subscription')).plan).toBe('starter');
  });

  it('sets auto top-up with a card, and turns it off', async () => {
    const customer = await shop.open();
    const page = await shop.visit(customer.id);
    await button(page, 'Set up').click();
    await page.getByLabel('When credits fall below').fill('120');
    await page
      .getByLabel('Buy', { exact: false })
      .and(page.locator('select'))
      .selectOption('medium');
    await button(page, 'Continue to Stripe').click();
    await button(page, 'Pay').click();

    await page.getByText('Auto top-up is on, with the card ending in 4242.').waitFor();
    const terms = { below: '120', pack: 'medium', maxPerPeriod: 3 };
    expect((await customer.call('GET', '')).autoTopUp).toEqual(terms);
    await confirm(page, 'Turn off');
    await button(page, 'Set up').waitFor();
    expect((await customer.call('GET', '/auto-top-up')).status).toBe('off');
  });

  it('follows a second link in the same tab, and finds the way back once it expires', async () => {
    const page = await shop.visit((await shop.open()).id);
    await reads(figureOf(page, 'Plan'), 'Free');
    await page.goto(await shop.linkTo((await shop.open('flex')).id, { ttlSeconds: 1 }));
    await page.getByText('Overage').first().waitFor();

    shop.meterbook.clock.advance(1_000);
    await button(page, /^Buy for \$29/).click();
    await page.getByText('This link has expired').waitFor();
    await page.reload();
    await page.getByRole('link', { name: 'Back to Inkwell' }).click();
    await page.waitForURL(`${shop.site.url}/settings`);
  });
});

describe('an admin in the console', () => {
  async function signInAt(path: string): Promise<Operator> {
    const admin = await Operator.open(shop.browser, shop.meterbook.gateway.url, path);
    await admin.signIn(shop.meterbook.adminKey);
    return admin;
  }

  it("opens an account's billing page", async () => {
    const admin = await signInAt(`/accounts/${(await shop.open()).id}`);
    await admin.act(admin.page, 'Billing page');
    const opening = admin.page.waitForEvent('popup');
    await admin.dialog.getByRole('link', { name: 'Open' }).click();
    await reads(figureOf(await opening, 'Credits left'), '300');
    expect(admin.faults).toEqual([]);
  });

  it('makes a key that expires', async () => {
    const admin = await signInAt('/keys');
    await admin.act(admin.page, 'New key', { Name: 'Contractor', Expires: '2099-01-31T12:30' });
    await button(admin.dialog, 'Done').click();
    await reads(admin.row('Contractor').locator('time').last(), 'Jan 31, 2099, 12:30');
  });
});

it("lets the product's own page call the proxy, and read what it cost", async () => {
  const { key } = await shop.open();
  const page = await shop.newPage();
  await page.goto(shop.site.url);
  const call = ([url, apiKey]) =>
    fetch(`${url}/drafts`, {
      method: 'POST',
      headers: {
        'x-api-key': apiKey,
        'x-stainless-lang': 'js',
        'content-type': 'application/json',
      },
      body: '{}',
    }).then(({ status, headers }) => [status, headers.get('x-credits-remaining')]);
  const { publicUrl } = shop.meterbook.gateway;
  expect(await page.evaluate(call, [publicUrl, key])).toEqual([200, '296']);
  expect(await page.evaluate(call, [publicUrl, 'wrong'])).toEqual([401, null]);
});

describe('the page, in the state', () => describeStates(shop));
