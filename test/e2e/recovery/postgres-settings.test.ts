import { Database } from '@meterbook/runtime';
import { sql } from 'kysely';
import { eventually } from '../../support/eventually';
import { startMeterbook, type TestMeterbook } from '../../support/meterbook';
import { PLAIN_CATALOG, times } from '../../support/plain-catalog';
import { createDatabase } from '../../support/servers';
import { WebhookReceiver } from '../../support/webhook-receiver';
import { expectOwnSettings, expectSlowStatementsEnded, setOddDefaults } from './sessions';

const DAILY = { key: 'daily', name: 'Daily', credits: 10, period: 'day' };

let meterbook: TestMeterbook;

beforeAll(async () => {
  const url = await createDatabase();
  await setOddDefaults(url);
  meterbook = await startMeterbook({
    catalog: { ...PLAIN_CATALOG, plans: [...PLAIN_CATALOG.plans, DAILY] },
    now: '2026-12-24T02:00:00Z',
    settings: { DATABASE_URL: `${url}?options=-c%20work_mem%3D5MB` },
  });
});
afterAll(() => meterbook.stop());

describe('on a database with odd defaults, and options in its URL', () => {
  it('every statement runs under the same settings', () =>
    expectOwnSettings(meterbook.databaseUrl, meterbook.logger));

  it('the options still apply', async () => {
    const database = Database.open(meterbook.databaseUrl, meterbook.logger);
    const { rows } = await sql`show work_mem`.execute(database).finally(() => database.close());
    expect(rows).toEqual([{ work_mem: '5MB' }]);
  });

  it('a charge is reported on its own day', async () => {
    await meterbook.api.ok('POST', '/v1/accounts/acme/grants', { amount: 10 });
    await meterbook.api.ok('POST', '/v1/accounts/acme/charges', { amount: 3 });
    await meterbook.settle();
    const { rows } = await meterbook.api.ok('GET', '/v1/reports/consumption?groupBy=day');
    expect(rows).toEqual([{ day: '2026-12-24', credits: '3', count: 1 }]);
  });
});

it('the server ends a statement that has timed out', () =>
  expectSlowStatementsEnded(meterbook.databaseUrl, meterbook.logger));

describe('when all tables are in a publication', () => {
  it('each has the primary key that its updates need', async () => {
    const keyless = await meterbook.query(`
      select schemaname, relname from pg_stat_user_tables
      where not exists (select from pg_index where indrelid = relid and indisprimary)`);
    expect(keyless).toEqual([]);
  });

  it('webhooks are sent', async () => {
    await meterbook.query('create publication cdc for all tables');
    const receiver = await WebhookReceiver.subscribe(meterbook.api, { account: 'published' });
    await meterbook.api.ok('POST', '/v1/accounts/published/grants', { amount: 5 });
    expect((await receiver.received(1)).map(({ data }) => data.credits)).toEqual([5]);
  });
});

it('daily accounts catch up on a year in slices, by the timer or by commands', async () => {
  const accounts = times(12, (index) => `daily-${index}`);
  await Promise.all(
    accounts.map((id) => meterbook.api.ok('POST', '/v1/accounts', { id, plan: 'daily' })),
  );
  await meterbook.settle();

  meterbook.clock.advance(365 * 86_400_000);
  await Promise.all(accounts.slice(6).map((id) => eventually(() => meterbook.balance(id))));
  await eventually(async () => {
    const caughtUp = `select from ledger.balances where account like 'daily-%' and due_at > $1`;
    expect(await meterbook.query(caughtUp, [meterbook.clock.nowAsText()])).toHaveLength(12);
  });
  const [{ most }] = await meterbook.query(
    'select max(event_count) as most from event_store.commits',
  );
  expect(most).toBeLessThan(5_200);
}, 120_000);
