import { join } from 'node:path';
import { Api } from '../support/api';
import { killCommands, startCommand } from '../support/command';
import { createDatabase, createFolder } from '../support/servers';
import { launchChromium } from './chromium';
import { Operator } from './operator';

let browser;

afterAll(async () => {
  await browser?.close();
  await killCommands();
});

it('applies a preview to past charges, and shows who did it', async () => {
  const env = { METERBOOK_DATABASE_URL: await createDatabase() };
  const starting = startCommand(join(await createFolder(), 'data'), [], { env });
  browser = await launchChromium();
  const { url, adminKey } = await starting;
  const api = new Api(url, adminKey);
  const { catalog } = await api.ok('GET', '/v1/catalog');
  const typo = { id: 99, key: 'typo', name: 'Typo', type: 'work', cost: 12 };
  await api.ok('PUT', '/v1/catalog', { ...catalog, operations: [...catalog.operations, typo] });
  for (const account of ['acme', 'globex'])
    await api.ok('POST', `/v1/accounts/${account}/charges`, { operation: 'typo' });

  const admin = await Operator.open(browser, url, '/catalog/preview?search=typo');
  const { page } = admin;
  await admin.signIn(adminKey);
  await page.getByLabel(/^Typo, /).fill('1');
  await page.getByRole('button', { name: 'Preview', exact: true }).click();
  await admin.act(page, 'Publish and reprice');
  await admin.sees(admin.figure('Change to balances'), '+22');
  await admin.act(page, 'Apply', { Reason: '12 should have been 1' });
  await page.getByText('Nothing to change').waitFor();
  expect((await api.ok('GET', '/v1/accounts/acme/balance')).used).toBe('1');

  await admin.follow('Audit trail');
  expect(await admin.row('globex').textContent()).toMatch(
    /First admin key.*Repriced 1 charge.*12 should have been 1/,
  );
  expect(admin.faults).toEqual([]);
});
