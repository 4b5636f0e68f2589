import { migrateAll } from '@meterbook/cli';
import { runCommand } from '../../support/command';
import { eventually } from '../../support/eventually';
import { type KurrentStandIn, startKurrentStandIn } from '../../support/kurrentdb';
import { startMeterbook, type TestMeterbook } from '../../support/meterbook';
import { PLAIN_CATALOG, unitEvent } from '../../support/plain-catalog';
import { createDatabase } from '../../support/servers';

let kurrent: KurrentStandIn;
let meterbook: TestMeterbook;

beforeAll(async () => {
  kurrent = await startKurrentStandIn();
  const settings = { KURRENTDB_URL: kurrent.url };
  meterbook = await startMeterbook({ catalog: PLAIN_CATALOG, settings });
});
afterAll(async () => {
  await meterbook.stop();
  await kurrent.stop();
});

const post = (path: string, body: object, idempotencyKey?: string) =>
  meterbook.api.post(`/v1/accounts/acme/${path}`, body, { idempotencyKey });

// Each test goes on from where the last left the account.
describe('with the events in KurrentDB', () => {
  let charge, openHold;

  async function expectRepeat() {
    const { status, body, headers } = await post('charges', { amount: 30 }, 'first');
    expect([status, body, headers.get('idempotent-replayed')]).toEqual([201, charge, 'true']);
  }

  it('grants, charges, and refuses an overdraft', async () => {
    expect((await post('grants', { amount: 100 })).status).toBe(201);
    charge = (await post('charges', { amount: 30 }, 'first')).body;
    expect(charge.balance).toBe('70');
    expect((await post('charges', { amount: 71 })).status).toBe(402);
  });

  it('answers a repeated key as before, and refuses it for another request', async () => {
    await expectRepeat();
    expect((await post('charges', { amount: 31 }, 'first')).status).toBe(422);
  });

  it('holds, captures and refunds', async () => {
    const hold = (await post('holds', { amount: 20 })).body;
    expect(hold.available).toBe('50');
    expect((await post(`holds/${hold.id}/capture`, { amount: 12 })).body.balance).toBe('58');
    expect((await post(`charges/${charge.id}/refunds`, { amount: 10 })).body.balance).toBe('68');
    openHold = (await post('holds', { amount: 8 })).body;
    expect(openHold.available).toBe('60');
  });

  it('charges queued usage once, and reports it with the rest', async () => {
    const event = unitEvent('acme', 'call-1', { quantity: 3 });
    await meterbook.api.ok('POST', '/v1/events', [event, event]);
    await meterbook.settle();

    const { data } = await meterbook.api.ok('GET', '/v1/accounts/acme/transactions');
    expect(data.map(({ type, amount }) => `${type} ${amount}`).reverse()).toEqual([
      'grant 100',
      'charge 30',
      'charge 12',
      'refund 10',
      'charge 3',
    ]);
    const { total } = await meterbook.api.ok('GET', '/v1/reports/consumption');
    expect(total).toEqual({ credits: '35', count: 3 });
  });

  it('knows its keys, holds and refunds after a restart', async () => {
    await meterbook.restart();
    await expectRepeat();
    expect((await post(`holds/${openHold.id}/release`, {})).body.available).toBe('65');
    expect((await post(`charges/${charge.id}/refunds`, {})).body.amount).toBe('20');
  });

  it('answers 503 while KurrentDB is away, and charges the retry once', async () => {
    kurrent.cut();
    expect((await post('charges', { amount: 5 }, 'in-outage')).status).toBe(503);
    kurrent.mend();
    await eventually(async () => {
      expect((await post('charges', { amount: 5 }, 'in-outage')).status).toBe(201);
    });
    expect((await meterbook.balance('acme')).balance).toBe('80');
  });

  it("starts and charges while other programs' events take long to search", async () => {
    await meterbook.stopService('ledger');
    kurrent.node.log.addForeign(4_000);
    kurrent.node.scanMsPerEvent = 1;
    await meterbook.startService('ledger');
    await eventually(expectRepeat);
    expect((await post('grants', { amount: 1 })).status).toBe(201);
    kurrent.node.scanMsPerEvent = 0;
  });

  it('is not ready while access is denied, and then charges what was queued', async () => {
    const { used } = await meterbook.balance('acme');
    const standby = await meterbook.addReplica('ledger');
    kurrent.node.deniedStreams = ['meterbook_identity', 'meterbook-acme'];
    await meterbook.api.ok('POST', '/v1/events', unitEvent('acme', 'call-2'));
    expect((await post('charges', { amount: 1 })).status).toBe(503);
    expect(await standby.problems()).toEqual([expect.stringContaining('KurrentDB denies access')]);

    kurrent.node.deniedStreams = [];
    await meterbook.settle();
    expect(await standby.problems()).toEqual([]);
    expect(Number((await meterbook.balance('acme')).used)).toBe(Number(used) + 1);
  });

  it('verifies, with no event in PostgreSQL', async () => {
    const env = {
      METERBOOK_DATABASE_URL: meterbook.databaseUrl,
      METERBOOK_NATS_URL: meterbook.nats.url,
      METERBOOK_KURRENTDB_URL: kurrent.url,
    };
    const { code, stdout } = await runCommand(['verify', '--json'], { env });
    const { data: events } = await meterbook.api.ok('GET', '/v1/accounts/acme/events');
    expect([code, JSON.parse(stdout)]).toEqual([
      0,
      { accounts: 1, events: events.length, differences: 0, findings: [] },
    ]);
    expect(await meterbook.query('select * from event_store.events')).toEqual([]);
  });
});

describe('a ledger refuses to start', () => {
  const startLedger = (changes: object) =>
    meterbook.addReplica('ledger', meterbook.settings.with(changes));

  it("without its database's KurrentDB", async () => {
    await expect(startLedger({ KURRENTDB_URL: undefined })).rejects.toThrow(
      'This database keeps its events in KurrentDB, not PostgreSQL',
    );
  });

  it('on another KurrentDB', async () => {
    const other = await startKurrentStandIn();
    await expect(startLedger({ KURRENTDB_URL: other.url }).finally(other.stop)).rejects.toThrow(
      'This database keeps its events in another KurrentDB',
    );
  });

  it('on KurrentDB, if its database began with PostgreSQL, and then exits', async () => {
    const changes = { DATABASE_URL: await createDatabase(), KURRENTDB_URL: undefined };
    await migrateAll({ settings: meterbook.settings.with(changes), logger: meterbook.logger });
    await meterbook.stopServices();
    await (await startLedger(changes)).stop();

    const env = {
      METERBOOK_DATABASE_URL: changes.DATABASE_URL,
      METERBOOK_NATS_URL: meterbook.nats.url,
      METERBOOK_KURRENTDB_URL: kurrent.url,
    };
    const { code, stderr } = await runCommand(['serve', 'ledger', '--port', '0'], { env });
    expect([code, stderr]).toEqual([
      1,
      expect.stringContaining('This database keeps its events in PostgreSQL, not KurrentDB'),
    ]);
  });
});
