import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import pg from 'pg';
import { Api } from '../../support/api';
import { killCommands, runCommand, startCommand } from '../../support/command';
import { eventually } from '../../support/eventually';
import { PLAIN_CATALOG, times, unitEvent } from '../../support/plain-catalog';
import { createFolder } from '../../support/servers';

const FUNDS = 1_000_000;
const PAUSE_MS = 25;

afterAll(killCommands);

/** Repeats a call until it is stopped. `done` counts the calls that were acknowledged. */
function repeat(call: (index: number) => Promise<unknown>) {
  let isStopped = false;
  const running = { done: 0, stop: () => ((isStopped = true), finished) };
  const finished = (async () => {
    for (; !isStopped; await sleep(PAUSE_MS)) {
      await call(running.done);
      running.done++;
    }
  })();
  return running;
}

async function transactionsOf(api: Api, account: string) {
  const rows = [];
  for (let cursor = ''; cursor !== null;) {
    const query = `type=charge&limit=1000${cursor && `&cursor=${cursor}`}`;
    const page = await api.ok('GET', `/v1/accounts/${account}/transactions?${query}`);
    rows.push(...page.data);
    cursor = page.nextCursor;
  }
  return rows;
}

it('restores a backup taken under load, with all that was acknowledged before it', async () => {
  const cwd = await createFolder();
  const data = join(cwd, '.meterbook');
  writeFileSync(join(cwd, 'catalog.json'), JSON.stringify(PLAIN_CATALOG));
  const original = await startCommand(data, ['--catalog', 'catalog.json'], { cwd });
  let api = new Api(original.url, original.adminKey);
  for (const id of ['charges', 'usage', 'waiting']) {
    await api.ok('POST', '/v1/accounts', { id });
    await api.ok('POST', `/v1/accounts/${id}/grants`, { amount: FUNDS });
  }
  const charge = (index) =>
    api.post('/v1/accounts/charges/charges', { amount: 1 }, { idempotencyKey: `${index}` });
  const usage = (index) => times(5, (each) => unitEvent('usage', `${index}-${each}`));
  const database = new pg.Client(original.databaseUrl);
  await database.connect();

  const charges = repeat(async (index) => expect((await charge(index)).status).toBe(201));
  const batches = repeat((index) => api.ok('POST', '/v1/events', usage(index)));
  await eventually(async () =>
    expect((await api.ok('GET', '/v1/accounts/usage/balance')).balance).not.toBe(`${FUNDS}`),
  );

  // From here on usage stays queued, so the backup has some that is charged and some that is not.
  const { username: user, password: pass, host } = new URL(original.natsUrl);
  const nats = await connect({ servers: host, user, pass });
  const manager = await jetstreamManager(nats);
  await manager.consumers.pause('METERBOOK_USAGE', 'ledger', new Date(Date.now() + 3_600_000));
  const publish = (text) => jetstream(nats).publish('meterbook.usage', text);
  const gap = await publish('[]');
  await publish(JSON.stringify(unitEvent('waiting', 'untimed')));
  await publish('not JSON');
  await manager.streams.deleteMessage('METERBOOK_USAGE', gap.seq, false);
  await nats.close();
  const publishedBy = new Date().toISOString();
  // The gateway skips a row of the outbox while it is locked.
  const unsent = JSON.stringify(unitEvent('waiting', 'outbox', { quantity: 10 }));
  await database.query("insert into gateway.outbox (id, event) values ('outbox', $1)", [unsent]);
  await database.query('begin; select from gateway.outbox for update');

  const before = { charges: charges.done, batches: batches.done };
  // The backup never connects to reporting's own database, so none is needed.
  const env = { METERBOOK_REPORTING_DATABASE_URL: 'postgres://127.0.0.1:1/reports' };
  const running = runCommand(['backup', 'backups/monday'], { cwd, env });
  // Once the copy has begun, these would recycle the log that it needs, if it did not hold on to it.
  let recycled = 0;
  const checkpoints = repeat(async () => {
    const [draft = ''] = existsSync(join(cwd, 'backups')) ? readdirSync(join(cwd, 'backups')) : [];
    if (recycled === 2 || !existsSync(join(cwd, 'backups', draft, 'postgres/data'))) return;
    await database.query('select pg_switch_wal(); checkpoint');
    recycled++;
  });
  const backup = await running;
  await Promise.all([charges.stop(), batches.stop(), checkpoints.stop()]);
  await database.end();
  expect(backup).toEqual({
    code: 0,
    stdout: expect.stringMatching(/^Wrote \S+monday, with [\d,]+ queued usage events\.\n$/),
    stderr: expect.stringMatching(/^warning: The reports have a database of their own.*\n$/),
  });
  expect(recycled).toBeGreaterThan(0);
  expect(charges.done).toBeGreaterThan(before.charges);
  expect(readdirSync(join(cwd, 'backups'))).toEqual(['monday']);
  expect(statSync(join(cwd, 'backups/monday')).mode & 0o777).toBe(0o700);
  expect(await runCommand(['backup', 'backups/monday'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('monday exists'),
  });

  await original.command.stop();
  execFileSync('sh', ['-ec', 'rm -r .meterbook; cp -a backups/monday .meterbook'], { cwd });
  const restored = await startCommand(data);
  expect([restored.adminKey, restored.natsUrl]).toEqual([original.adminKey, original.natsUrl]);
  api = new Api(restored.url, restored.adminKey);
  await eventually(async () =>
    expect(await api.ok('GET', '/v1/status')).toMatchObject({
      pendingUsage: 0,
      projectionLag: 0,
      deadLetters: 1,
    }),
  );

  const waiting = await transactionsOf(api, 'waiting');
  expect(waiting.map(({ amount }) => amount).sort()).toEqual(['1', '10']);
  expect(waiting.find(({ amount }) => amount === '1').time <= publishedBy).toBe(true);

  // The charges were made one at a time, so the backup must have exactly the first so many.
  const kept = (await transactionsOf(api, 'charges')).length;
  expect(kept).toBeGreaterThanOrEqual(before.charges);
  const isReplayed = async (index) => (await charge(index)).headers.has('idempotent-replayed');
  expect([await isReplayed(kept - 1), await isReplayed(kept)]).toEqual([true, false]);

  for (let index = 0; index < batches.done; index += 100) {
    const events = times(Math.min(100, batches.done - index), (each) => usage(index + each)).flat();
    const { results } = await api.ok('POST', '/v1/events?wait=true', events);
    const earlier = results.slice(0, Math.max(0, before.batches - index) * 5);
    expect(earlier.filter(({ status }) => status !== 'duplicate')).toEqual([]);
  }
  const { balance } = await api.ok('GET', '/v1/accounts/usage/balance');
  expect(balance).toBe(`${FUNDS - batches.done * 5}`);
  expect(await runCommand(['verify'], { cwd })).toMatchObject({ code: 0, stderr: '' });

  // A scheduled backup may lack METERBOOK_KURRENTDB_URL, and must not pass with a copy that has no events.
  const owned = new pg.Client(restored.databaseUrl);
  await owned.connect();
  await owned.query("update event_store.owner set store = 'KurrentDB', id = gen_random_uuid()");
  await owned.end();
  expect(await runCommand(['backup', 'backups/tuesday'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('The events are in KurrentDB'),
  });
  await restored.command.stop();
}, 180_000);
