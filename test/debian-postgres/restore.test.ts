import { join } from 'node:path';
import { Api } from '../support/api';
import { killCommands, runCommand, startCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { times } from '../support/plain-catalog';
import { createDatabase, createFolder } from '../support/servers';
import { runTool, startDebianPostgres } from './server';

const CALLERS = 4;

/** An instance on that database, with a NATS that has never seen it. */
async function startOn(databaseUrl: string, settings = {}) {
  const [data, env] = [await createFolder(), { METERBOOK_DATABASE_URL: databaseUrl }];
  const { command, url, adminKey } = await startCommand(data, [], { env: { ...env, ...settings } });
  const verify = () => runCommand(['verify', '--json', '--data', data], { env });
  return { command, verify, admin: new Api(url, adminKey) };
}

/**
 * Starts the work once charges flow, so that a dump is cut between their commits. Resolves with how
 * many were acknowledged as it began, and in all.
 */
async function whileCharging(api: Api, work: () => Promise<unknown>) {
  let [isDone, charged] = [false, 0];
  const callers = times(CALLERS, async () => {
    for (; !isDone; charged++) await api.ok('POST', '/v1/accounts/busy/charges', { amount: 1 });
  });
  const working = eventually(() => expect(charged).toBeGreaterThan(CALLERS)).then(async () => {
    const before = charged;
    await work();
    return before;
  });
  const [before] = await Promise.all([working.finally(() => (isDone = true)), ...callers]);
  return { before, inAll: charged };
}

// Each test goes on from where the last left the restored instance.
describe('a dump that is taken under load and restored into an empty server', () => {
  let server, restored, api: Api, charge, hold, busyCharges;

  const post = (path: string, body: object, idempotencyKey?: string) =>
    api.ok('POST', `/v1/accounts/${path}`, body, { idempotencyKey });

  async function expectVerified() {
    const { code, stdout } = await restored.verify();
    const { accounts, findings } = JSON.parse(stdout);
    expect({ code, accounts, findings }).toEqual({ code: 0, accounts: 2, findings: [] });
  }

  beforeAll(async () => {
    const [databaseUrl, dump] = [await createDatabase(), join(await createFolder(), 'dump')];
    const original = await startOn(databaseUrl);
    const terms = { role: 'service', scopes: ['billing'] };
    const { key } = await original.admin.ok('POST', '/v1/keys', terms);
    api = original.admin.as(key);
    await post('busy/grants', { amount: 1_000_000 });
    charge = await post('acme/charges', { amount: 30 }, 'before-the-dump');
    hold = await post('acme/holds', { amount: 20, ttlSeconds: 3_600 });
    busyCharges = await whileCharging(api, () =>
      runTool('pg_dump', '--format=custom', `--file=${dump}`, databaseUrl),
    );
    await post('acme/charges', { amount: 7 }, 'after-the-dump');
    await original.command.stop();

    server = await startDebianPostgres();
    await runTool('pg_restore', '--exit-on-error', '--no-owner', `--dbname=${server.url}`, dump);
    restored = await startOn(server.url);
    api = restored.admin.as(key);
  }, 180_000);

  afterAll(async () => {
    await killCommands();
    await server?.remove();
  });

  it('verifies', expectVerified);

  it('has the API keys, balances, holds and idempotency keys of that moment', async () => {
    const { balance, held } = await api.ok('GET', '/v1/accounts/acme/balance');
    expect({ balance, held }).toEqual({ balance: '70', held: '20' });
    expect(await post('acme/charges', { amount: 30 }, 'before-the-dump')).toEqual(charge);
  });

  it('goes on charging, and takes again a charge that came after the dump', async () => {
    expect((await post('acme/charges', { amount: 7 }, 'after-the-dump')).balance).toBe('63');
    expect((await post(`acme/holds/${hold.id}/capture`, {})).balance).toBe('43');
    expect((await post(`acme/charges/${charge.id}/refunds`, {})).balance).toBe('73');
  });

  it('has reports that follow, and still verifies', async () => {
    const { used } = await api.ok('GET', '/v1/accounts/busy/balance');
    expect(Number(used)).toBeGreaterThanOrEqual(busyCharges.before);
    expect(Number(used)).toBeLessThanOrEqual(busyCharges.inAll);
    await eventually(async () => {
      const { rows } = await restored.admin.ok('GET', '/v1/reports/consumption?groupBy=account');
      expect(rows).toEqual([
        { account: 'acme', credits: '27', count: 2 },
        { account: 'busy', credits: used, count: Number(used) },
      ]);
    });
    await expectVerified();
  });

  it('can move its reports to a database of their own', async () => {
    const [reportsUrl, dump] = [await createDatabase(), join(await createFolder(), 'reports')];
    await restored.command.stop();
    await runTool('pg_dump', '--format=custom', '--schema=reporting', `--file=${dump}`, server.url);
    await runTool('pg_restore', '--exit-on-error', '--no-owner', `--dbname=${reportsUrl}`, dump);
    await runTool('psql', '--command=drop schema reporting cascade', server.url);
    restored = await startOn(server.url, { METERBOOK_REPORTING_DATABASE_URL: reportsUrl });

    await restored.admin.ok('POST', '/v1/accounts/acme/charges', { amount: 3 });
    const { total } = await restored.admin.ok('GET', '/v1/reports/consumption?account=acme');
    expect(total).toEqual({ credits: '30', count: 3 });
    // It is not given the setting, and finds it through the data folder.
    await expectVerified();
  }, 120_000);
});
