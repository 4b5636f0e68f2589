import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { untilSettled } from '../chaos/judge';
import { Api } from '../support/api';
import { runCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { times, unitEvent } from '../support/plain-catalog';
import { WebhookReceiver } from '../support/webhook-receiver';
import { documentOf } from './contract';
import { differences } from './differences';
import { type Instance, NOW, reapplyCatalog, startInstance, verifyFindings } from './instance';
import { Product } from './product';
import { ACCOUNT, Recording, recordReads, recordWrites } from './recording';
import { type Build, TODAY } from './releases';

const QUEUED_EVENTS = 20;

/** A data folder that the release wrote, and left by `kill -9`, opens in today's build. */
export async function checkDataFolder(release: Build, folder: string): Promise<string[]> {
  const [data, product] = [join(folder, 'data'), await Product.start()];
  // With --demo the demo's webhooks stay in the process. A second start adds no history.
  const flags = ['--demo', '--upstream', product.url];

  const old = await startInstance(release, data, [...flags, '--clock', NOW]);
  const receiver = await WebhookReceiver.subscribe(old.admin, { account: ACCOUNT });
  receiver.answer = 503;
  await old.admin.ok('POST', '/v1/accounts', { id: 'queued' });
  const recording = new Recording(old);
  const made = await recordWrites(recording, old, receiver.url);
  await untilSettled(old.admin);
  await recordReads(recording, old, made, documentOf(release, 'openapi.json'));
  const catalogFile = join(folder, 'catalog.json');
  await writeFile(catalogFile, JSON.stringify((await old.admin.ok('GET', '/v1/catalog')).catalog));
  await eventually(() => receiver.ids[0].length);
  await killWithUsageQueued(old);

  const refused = receiver.requests.splice(0).map(({ headers }) => headers['webhook-id']);
  receiver.answer = 200;
  const today = await startInstance(TODAY, data, flags);
  await untilSettled(today.admin);
  const servedBefore = product.served.length;
  const findings = [
    ...(await recording.compareWith(today)),
    ...differences(servedBefore, product.served.length, 'The number of calls to the product'),
    ...(await reapplyCatalog(TODAY, catalogFile, today.admin)),
    ...(await checkNewReads(today)),
    ...(await checkUnfinishedWork(today, made)),
    ...(await checkWebhooks(receiver, refused)),
    ...verifyFindings(TODAY, await runCommand(['verify', '--data', data])),
  ];
  return [...findings, ...(await checkGoingBack(release, today, flags))];
}

/** The release opens the folder again, with what today's build has added to it. */
async function checkGoingBack(release: Build, today: Instance, flags: string[]) {
  const read = ({ admin }: Instance) =>
    Promise.all(
      ['balance', 'transactions'].map((page) => admin.ok('GET', `/v1/accounts/${ACCOUNT}/${page}`)),
    );
  const before = await read(today);
  await today.command.stop();

  const old = await startInstance(release, today.data, flags);
  const findings = [
    ...differences(await read(old), before, 'After going back'),
    ...verifyFindings(release, await runCommand(['verify', '--data', old.data], release)),
  ];
  await old.command.stop();
  return findings;
}

/** Leaves one list that the ledger has taken and not committed, and one that it has not seen. */
async function killWithUsageQueued({ admin, command, databaseUrl, natsUrl }: Instance) {
  const events = times(QUEUED_EVENTS, (index) =>
    unitEvent('queued', `${index}`, {}, { type: 'image.transform' }),
  );
  const database = new pg.Client(databaseUrl);
  await database.connect();
  await database.query('begin; lock table event_store.events in exclusive mode');
  await admin.ok('POST', '/v1/events', events.slice(0, QUEUED_EVENTS / 2));
  const waiting = `from pg_locks where not granted and relation = 'event_store.events'::regclass`;
  await eventually(async () => {
    if ((await database.query(`select ${waiting}`)).rowCount === 0)
      throw new Error('No append waits');
  });
  await command.stop('SIGKILL');
  // The servers outlive the command, so its append would commit once the lock was released.
  await database.query(`select pg_terminate_backend(pid, 5000) ${waiting}`);
  await database.end();

  const { host, username: user, password: pass } = new URL(natsUrl);
  const nats = await connect({ servers: host, user, pass });
  const rest = JSON.stringify(events.slice(QUEUED_EVENTS / 2));
  const { stream } = await jetstream(nats).publish('meterbook.usage', rest);
  const { state } = await (await jetstreamManager(nats)).streams.info(stream);
  await nats.close();
  if (state.messages !== 2) throw new Error(`${state.messages} lists are queued, not 2`);
}

/** What the release projected is found by source, and makes a statement, with no rebuild. */
async function checkNewReads({ admin }: Instance): Promise<string[]> {
  const read = (path: string) => admin.ok('GET', `/v1/${path}`);
  const found = {
    bySource: (await read(`transactions?account=${ACCOUNT}&source=test`)).data,
    closing: (await read(`reports/statement?account=${ACCOUNT}`)).total.closing,
  };
  const closing = (await read(`accounts/${ACCOUNT}/balance`)).balance;
  return differences({ bySource: [{ eventId: 'used' }], closing }, found, 'New reads');
}

/** The queued usage is charged once, and what the release left open can be finished. */
async function checkUnfinishedWork({ admin, url }: Instance, made): Promise<string[]> {
  const post = (path: string) => admin.ok('POST', path, {});
  const path = `/v1/accounts/${ACCOUNT}`;
  const found = {
    queuedUsage: (await admin.ok('GET', '/v1/reports/consumption?account=queued')).total,
    capture: await post(`${path}/holds/${made.openHolds[0]}/capture`),
    release: await post(`${path}/holds/${made.openHolds[1]}/release`),
    refund: await post(`${path}/charges/${made.charge}/refunds`),
    purchase: await post(`/v1/purchases/${made.purchase}/confirm`),
    deadLetters: await post('/v1/dead-letters/retry'),
    revokedKey: (await new Api(url, made.revokedKey).get('/v1/status')).status,
  };
  const expected = {
    queuedUsage: { credits: String(QUEUED_EVENTS), count: QUEUED_EVENTS },
    capture: { amount: '40' },
    release: { status: 'released' },
    refund: { amount: '17' },
    purchase: { status: 'completed' },
    deadLetters: { charged: 1, remaining: 1 },
    revokedKey: 401,
  };
  return differences(expected, found, 'Unfinished work');
}

/** What the release failed to deliver arrives, signed with the secret that the release gave. */
function checkWebhooks(receiver: WebhookReceiver, refused: string[]): Promise<string[]> {
  return eventually(() => {
    const missing = refused.filter((id) => !receiver.ids.includes(id));
    if (missing.length > 0) throw new Error(`${missing.length} pending webhooks never came`);
    receiver.verified();
    return [];
  }).catch(({ message }) => [`Webhooks: ${message}`]);
}
