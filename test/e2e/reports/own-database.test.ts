import pg from 'pg';
import { killCommands, runCommand } from '../../support/command';
import { eventually } from '../../support/eventually';
import { startMeterbook } from '../../support/meterbook';
import { createDatabase } from '../../support/servers';
import { callsOn, CATALOG } from './fixtures';

let meterbook, calls, reportsUrl;

beforeAll(async () => {
  reportsUrl = await createDatabase();
  const settings = { REPORTING_DATABASE_URL: reportsUrl };
  meterbook = await startMeterbook({ catalog: CATALOG, settings });
  calls = callsOn(meterbook);
});

afterAll(async () => {
  await killCommands();
  await meterbook.stop();
});

async function query(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

function run(command, METERBOOK_REPORTING_DATABASE_URL = reportsUrl) {
  const env = {
    METERBOOK_DATABASE_URL: meterbook.databaseUrl,
    METERBOOK_NATS_URL: meterbook.nats.url,
    METERBOOK_REPORTING_DATABASE_URL,
  };
  return runCommand([command], { env });
}

const trail = async () =>
  (await meterbook.api.ok('GET', '/v1/audit?account=acme')).data.map(
    ({ details }) => details.amount,
  );

it('holds the schema of reporting and no other, and serves the reports', async () => {
  await calls.post('acme', 'grants', { amount: '5' });
  await calls.charge('acme', { operation: 'draw' });
  expect((await calls.report({ account: 'acme' })).total).toEqual({ credits: '10', count: 1 });

  const schemas = `select distinct schemaname as name from pg_tables
    where schemaname in ('ledger', 'reporting')`;
  expect(await query(reportsUrl, schemas)).toEqual([{ name: 'reporting' }]);
  expect(await meterbook.query(schemas)).toEqual([{ name: 'ledger' }]);
});

it('is named by a command that is not given it', async () => {
  expect(await run('verify', '')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('or set METERBOOK_REPORTING_DATABASE_URL'),
  });
});

it('is all that a reporting replica needs, and what its readiness checks', async () => {
  const settings = meterbook.settings.with({ DATABASE_URL: undefined });
  const replica = await meterbook.addReplica('reporting', settings);
  const name = new URL(reportsUrl).pathname.slice(1);
  await meterbook.query(`alter database ${name} allow_connections false`);
  await meterbook.query(
    `select pg_terminate_backend(pid) from pg_stat_activity where datname = '${name}'`,
  );

  await eventually(async () =>
    expect(await replica.problems()).toEqual([expect.stringMatching(/^PostgreSQL: /)]),
  );
  await calls.charge('acme', { operation: 'draw' });
  await meterbook.query(`alter database ${name} allow_connections true`);
  await meterbook.settle();
  await replica.stop();
  expect((await calls.report({ account: 'acme' })).total).toEqual({ credits: '20', count: 2 });
});

describe('with events that a restored store lacks', () => {
  beforeAll(async () => {
    await meterbook.stopServices();
    const main = new URL(meterbook.databaseUrl).pathname.slice(1);
    const onMain = (text) => query(reportsUrl, text.replaceAll('MAIN', main));
    await onMain('create database MAIN_backup template MAIN');
    await meterbook.startServices();
    await calls.post('acme', 'grants', { amount: '6' });
    await calls.charge('acme', { amount: '1' });
    await meterbook.settle();
    expect(await trail()).toStrictEqual(['6', '5']);

    await meterbook.stopServices();
    await onMain('drop database MAIN with (force)');
    await onMain('alter database MAIN_backup rename to MAIN');
    await meterbook.startServices();
  });

  it('stops, and verify finds them after the log has grown', async () => {
    await eventually(() => expect(meterbook.log.join()).toContain('events that the store lacks'));
    for (const amount of ['7', '8', '9']) {
      meterbook.clock.set(`2027-01-16T0${amount}:00:00Z`);
      await calls.post('acme', 'grants', { amount });
    }
    const found = await run('verify');
    expect([found.code, found.stdout]).toEqual([1, expect.stringMatching(/acme +reports/)]);
  });

  it('goes on after a rebuild, which removes them from the audit trail too', async () => {
    expect((await run('rebuild')).code).toBe(0);
    await calls.charge('acme', { amount: '2' });
    await meterbook.settle();
    expect((await calls.report({ account: 'acme' })).total).toEqual({ credits: '22', count: 3 });
    expect(await trail()).toStrictEqual(['9', '8', '7', '5']);
  });
});

it('is filled from the events when it begins empty', async () => {
  const empty = await createDatabase();
  await meterbook.stopService('reporting');
  expect((await run('migrate', empty)).stdout).toMatch(/^(Applied reporting\/.*\n)+Everything/);
  await meterbook.addReplica(
    'reporting',
    meterbook.settings.with({ REPORTING_DATABASE_URL: empty }),
  );
  await meterbook.settle();

  expect((await calls.report({ account: 'acme' })).total).toEqual({ credits: '22', count: 3 });
  expect((await run('verify', empty)).code).toBe(0);
});
