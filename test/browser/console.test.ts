import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { Api } from '../support/api';
import { killCommands, startCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { createDatabase, createFolder } from '../support/servers';
import { launchChromium } from './chromium';
import { Operator } from './operator';

// The tests share one demo instance, and no two of them change the same account.
let browser: Browser;
let api: Api;
let admin: Operator;

beforeAll(async () => {
  const env = { METERBOOK_DATABASE_URL: await createDatabase() };
  const starting = startCommand(join(await createFolder(), 'data'), ['--demo'], { env });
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

const makeKey = (role) => api.ok('POST', '/v1/keys', { role });
const balanceOf = async (id) => (await api.ok('GET', `/v1/accounts/${id}/balance`)).balance;

describe('an admin', () => {
  it('finds an account, reads why it ran out, grants credits and sees the balance change', async () => {
    const { page } = admin;
    await admin.follow('Accounts');
    await page.getByRole('searchbox').fill('JUNIPER');
    await admin.sees(page.getByRole('table').getByRole('link'), 'Juniper Studio');
    expect(new URL(page.url()).search).toBe('?search=JUNIPER');

    await admin.follow('Juniper Studio');
    await admin.sees(admin.figure('Balance'), '−96');
    await page.getByText(/^Out of credits since \w+ \d+, and 96 in debt$/).waitFor();
    await page
      .getByText('Video generation took 67%, and the member render-worker spent 67%')
      .waitFor();

    await admin.act(page, 'Grant credits', { Amount: '1100.000001' });
    await admin.sees(admin.figure('Balance'), '1,004.000001');
    await admin.sees(admin.figure('Debt'), '0');
    expect(await balanceOf('juniper-studio')).toBe('1004.000001');
  });

  it('grants once through a double click, a lost answer and a second try', async () => {
    const { page } = admin;
    await admin.follow('Accounts', 'Kite Works');
    const grants = '**/v1/accounts/kite-works/grants';
    await page.route(grants, async (route) => {
      await route.fetch();
      await route.abort();
    });
    await page.getByRole('button', { name: 'Grant credits' }).click();
    await admin.dialog.getByLabel('Amount').fill('10');
    await admin.send.dblclick();
    await admin.dialog.getByText('It may or may not have taken effect').waitFor();

    await page.unrouteAll({ behavior: 'wait' });
    await admin.send.click();
    await admin.isTold('Granted 10 credits.');
    expect(await balanceOf('kite-works')).toBe('129.22');
  });

  it('keeps markup in a name and a description as text', async () => {
    const { page } = admin;
    const markup = '<img src=x onerror="document.title=1"><b>bold</b>';
    await api.ok('POST', '/v1/accounts', { id: 'sso|a+b@c.js', name: markup });
    await admin.visit(`/accounts/${encodeURIComponent('sso|a+b@c.js')}/transactions`);
    await admin.sees(page.getByRole('heading', { level: 1 }), markup);

    await admin.act(page, 'Grant credits', { Amount: '1', Description: markup });
    await admin.sees(page.getByRole('table').getByText(markup), markup);
    await admin.row(markup).getByRole('button', { name: 'Details' }).click();
    expect(JSON.parse(await page.locator('pre').textContent()).description).toBe(markup);
    expect(await page.locator('main img, main b').count()).toBe(0);
    expect(await page.title()).toBe(`${markup} · Meterbook`);
  });

  it('refunds, changes a plan and suspends, and is told why a refund is refused', async () => {
    const { page } = admin;
    await api.ok('POST', '/v1/accounts/plain/charges', { operation: 'article.generate' });
    await admin.visit('/accounts/plain/transactions');
    await admin.act(admin.row('Article generation'), 'Refund', { Amount: '41' });
    await admin.dialog.getByRole('alert').waitFor();
    await admin.dialog.getByLabel('Amount').fill('15');
    await admin.send.click();
    await admin.sees(admin.figure('Balance'), '75');

    await page.getByRole('button', { name: 'Change plan' }).click();
    await admin.dialog.getByRole('combobox', { name: 'Plan' }).selectOption('starter');
    await admin.send.click();
    await admin.sees(admin.figure('Balance'), '475');

    await admin.act(page, 'Suspend');
    await page.getByRole('button', { name: 'Resume' }).waitFor();
    expect(await api.ok('GET', '/v1/accounts/plain')).toMatchObject({
      plan: 'starter',
      suspended: true,
    });
  });

  it('previews a price at an address that can be shared, and publishes nothing', async () => {
    const { page } = admin;
    await admin.follow('Catalog', 'Preview a change');
    await page.getByLabel('Video generation, each').fill('30.5');
    await page.keyboard.press('Enter');
    await admin.sees(admin.figure('Change'), '+88');
    const cells = await admin.row('juniper-studio').getByRole('cell').allTextContents();
    expect(cells.slice(1)).toEqual(['400', '488', '+88']);

    await page.reload();
    await admin.sees(admin.figure('Change'), '+88');
    await page.getByRole('button', { name: 'Publish', exact: true }).click();
    await admin.sees(
      admin.dialog.getByRole('listitem'),
      'Video generation: from 25 each to 30.5 each',
    );
    await page.keyboard.press('Escape');
    expect((await api.ok('GET', '/v1/catalog')).version).toBe(3);
  });

  it('retries a dead letter, and keeps the one that still fails', async () => {
    await admin.follow(/^Dead letters/);
    await admin.act(admin.row('image.upscale'), 'Retry');
    await admin.isTold('Charged 1 event. 1 dead letter left.');
    await admin.act(admin.page, 'Retry all');
    await admin.isTold('Nothing was charged. 1 dead letter left.');

    const { data } = await api.ok('GET', '/v1/accounts/harbor-labs/transactions?limit=1');
    expect([data[0].operation, data[0].amount]).toEqual(['image.upscale', '4']);
  });

  it('confirms a purchase, and sees its webhook delivered', async () => {
    await admin.follow('Purchases');
    await admin.act(admin.row('copperline'), 'Confirm');
    await admin.isTold('Granted 550 credits to copperline.');
    expect(await balanceOf('copperline')).toBe('590');

    await admin.follow('Webhooks', /demo\/billing/);
    await admin.row(/credits\.purchased.*copperline.*Succeeded/).waitFor();
  });

  it('is told when a page cannot be loaded, and can try again', async () => {
    const { page } = admin;
    await page.route('**/v1/purchases*', (route) => route.abort());
    await admin.visit('/purchases');
    await page.getByRole('alert').waitFor();

    await page.unrouteAll({ behavior: 'wait' });
    await page.getByRole('button', { name: 'Try again' }).click();
    await admin.row('harbor-labs').waitFor();
    expect(await page.getByRole('alert').count()).toBe(0);
  });

  it('downloads the report on screen as CSV', async () => {
    await admin.visit('/reports?from=2000-01-01&account=juniper-studio&by=member');
    const download = admin.page.waitForEvent('download');
    await admin.page.getByRole('button', { name: 'Download CSV' }).click();
    const { text } = await api.get(
      '/v1/reports/consumption?account=juniper-studio&groupBy=member&format=csv',
    );
    const saved = await readFile(await (await download).path(), 'utf8');
    expect(saved).toContain('render-worker');
    expect(saved).toBe(`\uFEFF${text}`);
  });

  it('reads a statement with the money received, and exports the transactions behind a row', async () => {
    const { page } = admin;
    await admin.visit('/reports/statement?from=2000-01-01&to=2999-12-31&account=harbor-labs');
    await page.getByText('These figures may still change').waitFor();
    const closing = await admin.figure('Closing balance').textContent();
    expect(closing.replace(',', '')).toBe(await balanceOf('harbor-labs'));
    await admin.sees(admin.figure('USD'), '$89.99');

    await admin.follow('harbor-labs');
    await page.getByLabel('Source').fill('demo');
    await page.waitForURL(/source=demo/);
    const download = page.waitForEvent('download');
    await page.getByRole('button', { name: 'Download CSV' }).click();
    const { text } = await api.get('/v1/accounts/harbor-labs/transactions?source=demo&format=csv');
    expect(text).toContain(',demo,harbor-labs-');
    expect(await readFile(await (await download).path(), 'utf8')).toBe(`\uFEFF${text}`);
  });

  it('makes a key by keyboard, and gets the focus back', async () => {
    const { page } = admin;
    await admin.follow('Keys');
    await page.getByRole('button', { name: 'New key' }).press('Enter');
    await admin.dialog.waitFor();
    await page.keyboard.type('Checkout\n');
    const key = await admin.dialog.getByLabel('Key', { exact: true }).inputValue();
    expect((await api.as(key).ok('GET', '/v1/keys/current')).role).toBe('service');

    await page.keyboard.press('Escape');
    await admin.sees(page.locator(':focus'), 'New key');
    await admin.row('Checkout').waitFor();
  });
});

const VIEWERS_TOUR = [
  ...['Overview', 'Accounts', 'Harbor Labs', 'Transactions', 'Grants', 'Holds', 'Members'],
  ...[
    'Events',
    'Reports',
    'Statement',
    'Transactions',
    'Requests',
    'Catalog',
    'Versions',
    'Purchases',
    /^Dead letters/,
  ],
  ...['Webhooks', /demo\/crm/],
];

describe('another key', () => {
  it('as a viewer reads every page, and is offered nothing that changes anything', async () => {
    const viewer = await Operator.open(browser, api.url, '/keys');
    const { page } = viewer;
    const methods = new Set();
    page.on('request', (request) => methods.add(request.method()));
    await viewer.signIn((await makeKey('viewer')).key);
    await page.getByText('This page needs an admin key').waitFor();

    const offered = new Set();
    for (const link of VIEWERS_TOUR) {
      await viewer.follow(link);
      expect(await page.getByRole('alert').allTextContents()).toEqual([]);
      const controls = page.locator('main button:not([aria-pressed], [aria-expanded]), main form');
      for (const text of await controls.allTextContents()) offered.add(text);
    }
    expect([...offered].sort()).toEqual(['Download CSV', 'Export all open', 'Show more']);
    expect(await page.getByRole('link', { name: 'Keys' }).count()).toBe(0);

    await viewer.visit('/catalog/preview');
    await page.getByText('This page needs an admin key').waitFor();
    expect([...methods]).toEqual(['GET']);
    expect(viewer.faults).toEqual([]);
  });

  it('is refused unless it is an operator’s, and is dropped when it is revoked', async () => {
    const visitor = await Operator.open(browser, api.url, '/purchases');
    const { page } = visitor;
    const stored = () =>
      page.evaluate(() => [{ ...sessionStorage }['meterbook.key'], localStorage.length]);
    await visitor.signIn((await makeKey('service')).key);
    await page.getByText('That key was not accepted').waitFor();
    expect(await stored()).toEqual([undefined, 0]);

    const { id, key } = await makeKey('viewer');
    await visitor.signIn(key);
    await visitor.sees(page.getByRole('heading', { level: 1 }), 'Purchases');
    await visitor.untilLoaded();
    expect(await stored()).toEqual([key, 0]);

    await api.ok('DELETE', `/v1/keys/${id}`);
    await eventually(async () => {
      // Coming back to the tab refreshes what it shows.
      await page.evaluate(() => dispatchEvent(new Event('visibilitychange')));
      expect(await page.getByText('Your key is no longer valid').count()).toBe(1);
    });
    expect(await stored()).toEqual([undefined, 0]);
  });
});
