import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { Api } from '../support/api';
import { killCommands, startCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { createDatabase, createFolder } from '../support/servers';
import { postEvent, StripeStandIn } from '../support/stripe';
import { launchChromium } from './chromium';
import { Operator } from './operator';

const CATALOG = {
  defaultPlan: 'free',
  plans: [
    { key: 'free', name: 'Free', credits: 100 },
    { key: 'pro', name: 'Pro', credits: 1000, stripePrice: 'price_pro' },
  ],
  operations: [],
  packs: [{ id: 'small', credits: 500, price: 10 }],
};

let stripe: StripeStandIn;
let browser: Browser;

afterAll(async () => {
  await browser?.close();
  await killCommands();
  await stripe?.stop();
});

it('an operator links a customer, finds its top-up among the purchases, and ends both', async () => {
  stripe = await StripeStandIn.start();
  stripe.addPrice({ id: 'price_pro', amount: 2_000 });
  const folder = await createFolder();
  const file = join(folder, 'catalog.json');
  await writeFile(file, JSON.stringify(CATALOG));
  const settings = Object.entries({ ...stripe.settings, DATABASE_URL: await createDatabase() });
  const env = Object.fromEntries(settings.map(([name, value]) => [`METERBOOK_${name}`, value]));
  const { url, adminKey } = await startCommand(join(folder, 'data'), ['--catalog', file], { env });
  const api = new Api(url, adminKey);
  await api.ok('POST', '/v1/accounts', { id: 'acme' });
  const customer = stripe.account.addCustomer();
  stripe.billing.subscribe(customer, 'price_pro');

  browser = await launchChromium();
  const admin = await Operator.open(browser, url, '/accounts/acme/billing');
  const { page } = admin;
  const card = (name) => page.getByRole('region', { name, exact: true });
  const fact = (cardName, name) =>
    card(cardName).locator('dt').getByText(name, { exact: true }).locator('+ dd');
  await admin.signIn(adminKey);
  await admin.sees(fact('Subscription', 'Status'), 'None');
  await admin.act(page, 'Link customer', { Customer: customer });
  await admin.isTold(`The account follows ${customer}.`);

  const terms = { below: 1200, pack: 'small', maxPerPeriod: 2, returnUrl: 'https://shop.example' };
  stripe.pay((await api.ok('PUT', '/v1/accounts/acme/auto-top-up', terms)).paymentUrl);
  for (const event of stripe.takeEvents()) await postEvent(url, event);
  await eventually(async () =>
    expect((await api.ok('GET', '/v1/accounts/acme/balance')).balance).toBe('1500'),
  );
  await admin.visit('/accounts/acme/billing');
  await admin.sees(fact('Subscription', 'Plan'), 'Pro');
  await admin.sees(fact('Auto top-up', 'Card'), '****4242');

  await admin.act(page, 'Cancel subscription');
  await fact('Subscription', 'Ends').waitFor();
  await admin.act(page, 'Turn off');
  await admin.sees(fact('Auto top-up', 'Status'), 'Off');

  await page.getByRole('link', { name: 'Show all' }).click();
  await admin.row(/acme.*Auto top-up.*Completed/).waitFor();
  await page.getByLabel('Status').selectOption('refunded');
  await page.getByText('No purchase matches').waitFor();
  expect(admin.faults).toEqual([]);
});
