import { join } from 'node:path';
import pg from 'pg';
import { Api } from '../support/api';
import { killCommands, startCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { createDatabase, createFolder } from '../support/servers';
import { launchChromium } from './chromium';
import { Operator } from './operator';

let browser;

afterAll(async () => {
  await browser?.close();
  await killCommands();
});

it('says that a page is stale while the reports are behind, and no longer once it is read again', async () => {
  const env = { METERBOOK_DATABASE_URL: await createDatabase() };
  const starting = startCommand(join(await createFolder(), 'data'), [], { env });
  browser = await launchChromium();
  const { url, adminKey } = await starting;
  const api = new Api(url, adminKey);
  const charge = () => api.ok('POST', '/v1/accounts/acme/charges', { amount: 1 });
  const untilCurrent = () =>
    eventually(async () => expect((await api.ok('GET', '/v1/status')).projectionLag).toBe(0));
  await charge();
  await untilCurrent();

  const admin = await Operator.open(browser, url);
  await admin.signIn(adminKey);
  await admin.untilLoaded();
  const notice = admin.page.getByText('This page may lack the latest changes');
  expect(await notice.count()).toBe(0);

  // The lock lets the reports be read, and stops the projection from writing.
  const database = new pg.Client(env.METERBOOK_DATABASE_URL);
  await database.connect();
  await database.query('begin; lock table reporting.transactions in share mode');
  await charge();
  for (const path of ['/reports', '/accounts', '/accounts/acme/transactions']) {
    await admin.visit(path);
    await notice.waitFor();
  }

  await database.end();
  await untilCurrent();
  await admin.page.getByRole('button', { name: 'Refresh' }).click();
  await notice.waitFor({ state: 'detached' });
  expect(admin.faults).toEqual([]);
});
