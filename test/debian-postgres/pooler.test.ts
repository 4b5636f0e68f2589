import pg from 'pg';
import {
  expectOwnSettings,
  expectSlowStatementsEnded,
  setOddDefaults,
} from '../e2e/recovery/sessions';
import { runCommand } from '../support/command';
import { startMeterbook, type TestMeterbook } from '../support/meterbook';
import { PLAIN_CATALOG, tally, times, unitEvent } from '../support/plain-catalog';
import { createDatabase } from '../support/servers';
import { WebhookReceiver } from '../support/webhook-receiver';
import { startPgBouncer } from './pgbouncer';

describe.each(['session', 'transaction'] as const)('behind PgBouncer in %s mode', (mode) => {
  let pooler;
  let meterbook: TestMeterbook;

  beforeAll(async () => {
    const url = await createDatabase();
    await setOddDefaults(url);
    pooler = await startPgBouncer(url, mode);
    const settings = { DATABASE_URL: pooler.url };
    meterbook = await startMeterbook({
      catalog: PLAIN_CATALOG,
      now: '2026-12-24T02:00:00Z',
      settings,
    });
  });
  afterAll(async () => {
    await meterbook?.stop();
    await pooler.remove();
  });

  it('charges, reports and sends webhooks', async () => {
    const receiver = await WebhookReceiver.subscribe(meterbook.api, { account: 'acme' });
    const api = meterbook.api.as(await meterbook.makeKey({ role: 'service', scopes: ['billing'] }));
    await api.ok('POST', '/v1/accounts/acme/grants', { amount: 40 });
    const charges = times(50, () => api.post('/v1/accounts/acme/charges', { amount: 1 }));
    expect(tally(await Promise.all(charges))).toEqual({ 201: 40, 402: 10 });
    await api.ok('POST', '/v1/events', unitEvent('other', 'queued', { quantity: 5 }));

    await meterbook.settle();
    const { rows } = await meterbook.api.ok('GET', '/v1/reports/consumption?groupBy=day');
    expect(rows).toEqual([{ day: '2026-12-24', credits: '45', count: 41 }]);
    expect((await receiver.received(1))[0].data.credits).toBe(40);
  });

  it('every statement runs under the same settings', () =>
    expectOwnSettings(pooler.url, meterbook.logger));

  it('the server ends a statement that has timed out', () =>
    expectSlowStatementsEnded(pooler.url, meterbook.logger));

  it.each(['migrate', 'rebuild', 'verify'])('%s works', async (name) => {
    const env = { METERBOOK_DATABASE_URL: pooler.url, METERBOOK_NATS_URL: meterbook.nats.url };
    expect(await runCommand([name, '--json'], { env })).toMatchObject({ code: 0 });
  });

  it('leaves nothing on the connections that other programs get', async () => {
    const client = new pg.Client(pooler.url);
    await client.connect();
    const left = `
      select current_setting('lock_timeout') as locks,
        (select count(*) from pg_prepared_statements) as prepared`;
    const seen = [];
    for (let turn = 0; turn < 12; turn++) seen.push(...(await client.query(left)).rows);
    await client.end();
    expect(seen).toEqual(times(12, () => ({ locks: '0', prepared: '0' })));
  });
});
