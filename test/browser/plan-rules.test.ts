import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { Api } from '../support/api';
import { killCommands, startCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { createDatabase, createFolder } from '../support/servers';
import { launchChromium } from './chromium';
import { Operator } from './operator';

const perMillion = (credits) => ({ input_tokens: { credits, per: 1_000_000 } });

/** Every optional rule, and more prices than one page of a table shows. */
const catalogOf = (modelPrice) => ({
  defaultPlan: 'free',
  lateUsageHours: 24,
  counters: { renders: { per: 'period' } },
  plans: [
    { key: 'free', name: 'Free', credits: 100 },
    { key: 'trial', name: 'Trial', credits: 50, trial: { days: 14, then: 'free' } },
    { key: 'pro', name: 'Pro', credits: 1000, price: 29, overage: { limit: 500, price: 0.012 } },
    {
      key: 'max',
      name: 'Max',
      credits: null,
      price: 99,
      multiplier: 0.9,
      caps: [
        { credits: 90, per: '5h' },
        { credits: 2000, per: 'week' },
      ],
      memberCaps: [{ credits: 100, per: '24h' }],
    },
  ],
  operations: [
    { id: 1, key: 'draw', name: 'Draw', type: 'image', cost: 10 },
    {
      id: 2,
      key: 'render',
      name: 'Render',
      type: 'video',
      counter: 'renders',
      tiers: [{ upTo: 100, cost: 0 }, { upTo: 1000, cost: 2 }, { cost: 1 }],
    },
    {
      id: 3,
      key: 'chat',
      name: 'Chat',
      type: 'text',
      multiplier: 1.2,
      rates: perMillion(100),
      variants: [
        {
          when: { model: ['owl*', 'heron'] },
          over: { input_tokens: 200_000 },
          rates: perMillion(600),
        },
        ...Array.from({ length: 300 }, (_, index) => ({
          when: { model: `m${index}` },
          rates: perMillion(modelPrice),
        })),
      ],
    },
  ],
  addons: [{ id: 1, code: 'seat', name: 'Seat', type: 'recurring', credits: 10, plans: ['pro'] }],
});

let browser: Browser;
let api: Api;
let admin: Operator;

beforeAll(async () => {
  const folder = await createFolder();
  const file = join(folder, 'catalog.json');
  await writeFile(file, JSON.stringify(catalogOf(200)));
  const env = { METERBOOK_DATABASE_URL: await createDatabase() };
  const starting = startCommand(join(folder, 'data'), ['--catalog', file], { env });
  browser = await launchChromium();
  const { url, adminKey } = await starting;
  api = new Api(url, adminKey);
  admin = await Operator.open(browser, url);
  await admin.signIn(adminKey);
  await admin.untilLoaded();
});

afterEach(() => expect(admin.faults.splice(0)).toEqual([]));

afterAll(async () => {
  await browser?.close();
  await killCommands();
});

async function open(id, plan, charge = undefined) {
  await api.ok('POST', '/v1/accounts', { id, plan, name: `The ${id}` });
  if (charge) await api.ok('POST', `/v1/accounts/${id}/charges`, charge);
  await admin.visit(`/accounts/${id}`);
  await admin.untilLoaded();
}

const card = (name) => admin.page.getByRole('region', { name, exact: true });
const fact = (cardName, name) =>
  card(cardName).locator('dt').getByText(name, { exact: true }).locator('+ dd');
const badge = () => admin.page.locator('.headline .badge');

describe("an account's page", () => {
  it('sets and clears the multiplier and the member limit', async () => {
    await open('terms', 'free');
    await admin.act(admin.page, 'Edit terms', { Multiplier: '0.8', 'Member limit': '25' });
    await admin.sees(fact('Terms', 'Multiplier'), '× 0.8');
    await admin.sees(fact('Terms', 'Member limit'), '25 a period');
    const charge = await api.ok('POST', '/v1/accounts/terms/charges', { operation: 'draw' });
    expect(charge.amount).toBe('8');

    await admin.act(admin.page, 'Edit terms', { Multiplier: '' });
    await admin.sees(fact('Terms', 'Multiplier'), 'None');
    const { multiplier, memberLimit } = await api.ok('GET', '/v1/accounts/terms');
    expect([multiplier ?? null, memberLimit]).toEqual([null, '25']);
  });

  it('shows overage, and its bill once the period is restarted', async () => {
    const { page } = admin;
    await open('heavy', 'pro', { amount: 1400 });
    await admin.sees(badge(), 'On overage');
    await page.getByText('400 is overage, $4.80 due').waitFor();
    await admin.sees(fact('Terms', 'Overage'), 'Up to 500, at $0.012 a credit');

    await page.getByRole('button', { name: 'Change plan' }).click();
    await admin.dialog.getByRole('combobox', { name: 'When' }).selectOption('restart');
    await admin.send.click();
    await admin.isTold('The account has started a new period on Pro.');
    await admin.sees(admin.figure('Balance'), '1,000');

    await admin.visit('/accounts/heavy/transactions?type=overage');
    await admin.row(/Overage.*Debt billed at \$4\.80.*\+400/).waitFor();
  });

  it('shows the cap that stops an unlimited plan, and the caps of members', async () => {
    await open('capped', 'max', { operation: 'draw', quantity: 10, member: 'design' });
    await admin.sees(badge(), 'Cap reached');
    await admin.page.getByText('It has reached its cap of 90 credits in 5 hours').waitFor();
    await admin.row(/A week.*90.*2,000/).waitFor();

    await admin.follow('Members');
    await admin.row(/design.*90 of 100 in 24 hours/).waitFor();
  });

  it('shows when a trial ends', async () => {
    await open('new', 'trial');
    await admin.sees(badge(), 'On trial');
    await fact('Terms', 'Trial ends').waitFor();
  });

  it('closes the account, finds it among the closed ones, and reopens it', async () => {
    const { page } = admin;
    const names = () => page.getByRole('table').getByRole('link');
    await open('leaver', 'pro');
    await admin.act(page, 'Close account');
    await admin.sees(badge(), 'Closed');
    expect(await page.locator('.page-header button').allTextContents()).toEqual(['Reopen']);
    expect((await api.post('/v1/accounts/leaver/charges', { amount: 1 })).status).toBe(403);

    await admin.visit('/accounts?search=leaver');
    await page.getByText('No account matches').waitFor();
    await page.getByRole('button', { name: 'Closed' }).click();
    await admin.sees(names(), 'leaver');

    await admin.follow('leaver');
    await admin.act(page, 'Reopen', { Name: 'Back again' });
    await admin.sees(page.getByRole('heading', { level: 1 }), 'Back again');
    const { plan, closed } = await api.ok('GET', '/v1/accounts/leaver');
    expect([plan, closed ?? false]).toEqual(['free', false]);
  });
});

it('a new webhook gets the later kinds of event only if they are ticked', async () => {
  await admin.follow('Webhooks');
  await admin.page.getByRole('button', { name: 'New webhook' }).click();
  await admin.dialog.getByLabel('URL').fill(`${api.url}/hook`);
  await admin.dialog.getByLabel('Account').fill('terms');
  await admin.dialog.getByLabel('period.closed').check();
  await admin.send.click();
  await admin.dialog.getByLabel('Signing secret').waitFor();

  const [{ events }] = (await api.ok('GET', '/v1/webhooks')).data;
  expect(events).toContain('period.closed');
  expect(events).not.toContain('credits.exhausted');
});

describe('the catalog', () => {
  it("shows each plan's rules, and tiers, lists and thresholds", async () => {
    await admin.visit('/catalog');
    await admin.sees(fact('Max', 'Caps'), '90 in 5 hours, 2,000 a week');
    await admin.sees(fact('Pro', 'Overage price'), '$0.012 a credit');
    await admin.sees(fact('Trial', 'After the trial'), 'Free');
    await admin.row(/Render.*for units 101 to 1,000 of a period/).waitFor();
    await admin.row(/× 1\.2.*model is owl\* or heron and input_tokens is over 200,000/).waitFor();
    await admin.row(/Seat.*Each period.*Pro/).waitFor();
    await admin.page.getByText('Usage up to 24 hours late').waitFor();
  });

  it('previews and publishes a tier and a price that was found by a search', async () => {
    const { page } = admin;
    await admin.visit('/catalog/preview');
    await page.getByLabel('Render, each, for units 101 to 1,000 of a period').fill('3');
    await page.getByRole('searchbox').fill('m299');
    await page.getByLabel('when model is m299').fill('250');
    await page.keyboard.press('Enter');
    await admin.act(page, 'Publish');
    await page.getByRole('status').getByText('Version 2 is in force').waitFor();

    await admin.follow('Versions');
    await eventually(async () =>
      expect(await admin.row('Version 2').locator('p').allTextContents()).toEqual([
        'Render: from 2 each to 3 each, for units 101 to 1,000 of a period',
        'Chat: from 200 to 250 per 1,000,000 input_tokens, when model is m299',
      ]),
    );
  });

  it('folds a version with hundreds of changes', async () => {
    await api.ok('PUT', '/v1/catalog', catalogOf(150));
    await admin.visit('/catalog/versions');
    await admin.row('Version 3').getByText('293 more changes').click();
    await admin
      .row('Version 3')
      .getByText(/from 250 to 150 .* m299$/)
      .waitFor();
  });

  it('shows a scheduled version as cancelled once a higher one precedes it', async () => {
    await api.ok('PUT', '/v1/catalog?effectiveAt=2099-06-01', catalogOf(160));
    await api.ok('PUT', '/v1/catalog?effectiveAt=2099-05-01', catalogOf(170));
    await admin.visit('/catalog/versions');
    await admin.sees(admin.row('Version 4').locator('.badge'), 'Cancelled');
    await admin.sees(admin.row('Version 5').locator('.badge'), 'Scheduled');
  });
});
