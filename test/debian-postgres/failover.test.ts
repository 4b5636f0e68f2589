import { Database } from '@meterbook/runtime';
import { sql } from 'kysely';
import { Wire } from '../chaos/wire';
import { runCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { startMeterbook, type TestMeterbook } from '../support/meterbook';
import { PLAIN_CATALOG, times } from '../support/plain-catalog';
import { WebhookReceiver } from '../support/webhook-receiver';
import { startPgBouncer } from './pgbouncer';
import { runTool, startDebianPostgres, startStandby } from './server';

const withUnitCost = (cost: number) => ({
  ...PLAIN_CATALOG,
  operations: [{ ...PLAIN_CATALOG.operations[0], cost }, PLAIN_CATALOG.operations[1]],
});

// Each test goes on from where the last left the servers.
describe.each(['directly', 'behind PgBouncer'])('a failover, %s', (route) => {
  let primary, standby, pooler, receiver: WebhookReceiver;
  /** The database's one address, which leads to either server. */
  let address: Wire;
  let meterbook: TestMeterbook;

  const post = (path: string, body: object, idempotencyKey?: string) =>
    meterbook.api.ok('POST', `/v1/accounts/${path}`, body, { idempotencyKey });
  const readiness = async () => (await meterbook.api.get('/readyz')).status;

  async function connectionsToStandby(): Promise<number> {
    const count = `select count(*) from pg_stat_activity
      where backend_type = 'client backend' and pid <> pg_backend_pid()`;
    return parseInt((await runTool('psql', '-At', `--command=${count}`, standby.url)).stdout);
  }

  beforeAll(async () => {
    primary = await startDebianPostgres();
    address = await Wire.to(primary.url);
    if (route !== 'directly') pooler = await startPgBouncer(address.url, 'transaction');
    const settings = { DATABASE_URL: (pooler ?? address).url };
    meterbook = await startMeterbook({ catalog: PLAIN_CATALOG, settings });
    receiver = await WebhookReceiver.subscribe(meterbook.api, { events: ['credits.purchased'] });
    await post('acme/grants', { amount: 1_000 });
    await eventually(async () => {
      expect((await receiver.deliveries(meterbook.api))[0].status).toBe('succeeded');
    });
    standby = await startStandby(primary.url);
  }, 180_000);

  afterAll(async () => {
    await meterbook?.stop();
    address.close();
    await Promise.all([pooler, standby, primary].map((each) => each?.remove()));
  });

  it('while the address leads to a standby it is not ready, and afterwards it writes', async () => {
    const openedBefore = Database.open(meterbook.databaseUrl, meterbook.logger, {
      mustWrite: true,
    });
    const read = () => sql`select 1`.execute(openedBefore);
    await read();

    address.redirect(standby.url);
    await eventually(async () => {
      expect((await meterbook.api.get('/readyz')).body.problems).toEqual([
        'PostgreSQL: The database is read-only, as a standby is',
      ]);
    });
    expect((await meterbook.api.post('/v1/keys', { role: 'service' })).status).toBe(503);
    await expect(read().finally(() => openedBefore.close())).rejects.toThrow();

    address.redirect(primary.url, { keepsConnections: true });
    await eventually(async () => expect(await connectionsToStandby()).toBe(0));
    await eventually(() => meterbook.makeKey({ role: 'service' }));
    await eventually(() => post('acme/charges', { amount: 1 }, 'after-the-standby'));
    await eventually(async () => expect(await readiness()).toBe(200));
  });

  it('when a standby that is behind is promoted, everything follows its log', async () => {
    await Promise.all(times(200, () => post('acme/charges', { amount: 1 })));
    await meterbook.api.ok('PUT', '/v1/catalog', withUnitCost(2));
    await eventually(async () => {
      expect((await post('acme/charges', { operation: 'unit' })).amount).toBe('2');
    });
    await meterbook.settle();

    address.cut();
    await standby.promote();
    address.redirect(standby.url);
    await eventually(() => post('acme/grants', { amount: 7 }, 'after-the-promotion'));
    await eventually(() => post('newcomer/grants', { amount: 9 }, 'after-the-promotion'));

    expect((await receiver.received(3)).map(({ data }) => data.credits).sort()).toEqual([
      1_000, 7, 9,
    ]);
    expect((await meterbook.balance('acme')).balance).toBe('1007');
    await eventually(async () => {
      const snapshots = 'select account, balance::int from ledger.balances order by account';
      expect(await meterbook.query(snapshots)).toEqual([
        { account: 'acme', balance: 1_007 },
        { account: 'newcomer', balance: 9 },
      ]);
    });
  });

  it('a catalog version that was lost prices nothing, and the ledger verifies', async () => {
    expect((await post('acme/charges', { operation: 'unit' })).amount).toBe('1');
    await meterbook.settle();
    const env = { METERBOOK_DATABASE_URL: standby.url, METERBOOK_NATS_URL: meterbook.nats.url };
    expect(JSON.parse((await runCommand(['verify', '--json'], { env })).stdout).findings).toEqual(
      [],
    );
  });
});
