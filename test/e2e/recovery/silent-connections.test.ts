import { Bus } from '@meterbook/bus';
import { Database } from '@meterbook/runtime';
import { sql } from 'kysely';
import { Wire } from '../../chaos/wire';
import { Api } from '../../support/api';
import { eventually } from '../../support/eventually';
import { startMeterbook, type TestMeterbook } from '../../support/meterbook';
import { PLAIN_CATALOG, times } from '../../support/plain-catalog';

const POOL_SIZE = 8;

let meterbook: TestMeterbook;
let wire: Wire;

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: PLAIN_CATALOG });
  wire = await Wire.to(meterbook.databaseUrl);
});
afterAll(async () => {
  wire.close();
  await meterbook.stop();
});

describe('when connections to PostgreSQL fall silent for good', () => {
  let database: Database;

  /** Every connection of the pool is open, and silent. */
  async function openAndAbandon(timeoutMs?: number) {
    database = Database.open(wire.url, meterbook.logger, { size: POOL_SIZE, timeoutMs });
    await Promise.all(times(POOL_SIZE, () => sql`select 1`.execute(database)));
    wire.abandon();
  }

  const countAccounts = () => sql`select count(*) from ledger.balances`.execute(database);

  it('one prepared statement that times out is the last to meet them', async () => {
    await openAndAbandon();
    const statement = { name: '', text: 'select 1', timeoutMs: 100 };
    await expect(database.runPrepared(statement, [])).rejects.toThrow('Query read timeout');
    expect(await database.runPrepared({ name: '', text: 'select 1 as one' }, [])).toEqual([
      { one: 1 },
    ]);
    await database.close();
  });

  it('so is a transaction, whose connection does not go back to the pool', async () => {
    await openAndAbandon(2_000);
    const transaction = database.transaction().execute(() => Promise.resolve());
    await expect(transaction).rejects.toThrow('Query read timeout');
    expect((await countAccounts()).rows).toEqual([{ count: '0' }]);
    await database.close();
  });

  it('a gateway and a lone ledger connect again, and charge the retry once', async () => {
    const key = await meterbook.makeKey({ role: 'service', scopes: ['billing'] });
    const settings = meterbook.settings.with({ DATABASE_URL: wire.url });
    await meterbook.stopService('ledger');
    await meterbook.addReplica('ledger', settings);
    const api = new Api((await meterbook.addReplica('gateway', settings)).url, key);
    await api.ok('POST', '/v1/accounts/acme/grants', { amount: 10 });

    wire.abandon();
    const charge = () =>
      api.post('/v1/accounts/acme/charges', { amount: 3 }, { idempotencyKey: 'once' });
    expect((await charge()).status).toBe(503);
    await eventually(async () => expect((await charge()).status).toBe(201));
    expect((await meterbook.balance('acme')).balance).toBe('7');
  });
});

describe('when a NATS node falls silent', () => {
  it.each([
    ['nothing', 0],
    ['more than its socket holds', 64],
  ])('a service with %s to send moves to another, and does not dial it again', async (_, count) => {
    const wires = await Promise.all(times(2, () => Wire.to(meterbook.nats.url)));
    const settings = meterbook.settings.with({ NATS_URL: wires.map(({ url }) => url).join(',') });
    const bus = await Bus.connect(settings, meterbook.logger);
    const [used, spare] = wires[0].timesDialled > 0 ? wires : wires.toReversed();

    used.stall();
    times(count, () => bus.announce('unsent', 'x'.repeat(500_000)));
    await eventually(() => expect([spare.timesDialled, bus.isConnected]).toEqual([1, true]));
    await bus.close();
    for (const each of wires) each.close();
    expect(used.timesDialled).toBe(1);
  });
});
