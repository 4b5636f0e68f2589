import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { connect } from '@nats-io/transport-node';
import { untilSettled } from '../chaos/judge';
import { runCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { unitEvent } from '../support/plain-catalog';
import { WebhookReceiver } from '../support/webhook-receiver';
import { differences } from './differences';
import { type Instance, NOW, startInstance } from './instance';
import { type Build, TODAY } from './releases';

/** Times, generated ids, hashes and ports, which differ between two runs of one build. */
const VOLATILE = /\d{4}-\d\d-\d\dT[\d:.]+Z?|\b[a-z]+_[\w-]{14,}|\b[\da-f]{64}\b|127\.0\.0\.1:\d+/g;
const VOLATILE_FIELDS = ['secret', 'prefix', 'idempotencyKey', 'requestId', 'fingerprint'];

type Note = <Result>(name: string, result: Promise<Result> | Result) => Promise<Result>;

/**
 * Runs one program that uses the SDK and the command line. What it sees on the release is the
 * reference, both for the release's clients on today's server and for today's own clients.
 */
export async function checkClients(release: Build, folder: string): Promise<string[]> {
  const pairs = [
    [release, release],
    [release, TODAY],
    [TODAY, TODAY],
  ];
  const [reference, ...others] = await Promise.all(
    pairs.map(async ([client, server], index) => {
      const flags = ['--clock', NOW, '--catalog', release.defaultCatalog];
      const instance = await startInstance(server, join(folder, `data-${index}`), flags);
      const seen = {};
      const note: Note = async (name, pending) => {
        const result = await Promise.resolve(pending).catch((cause) => {
          throw new Error(`${name} of ${client.name} failed on ${server.name}: ${cause.message}`);
        });
        seen[name] = withoutVolatile(result ?? null);
        return result;
      };
      await useSdk(await import(pathToFileURL(client.sdk).href), instance, note);
      await useCommands(client, instance, release.defaultCatalog, note);
      await instance.command.stop();
      return { seen, name: `The clients of ${client.name} on ${server.name}: ` };
    }),
  );
  return others.flatMap(({ seen, name }) => differences(reference.seen, seen, name));
}

function withoutVolatile(result: unknown): unknown {
  return JSON.parse(JSON.stringify(result), (name, value) => {
    const isSecret = name === 'key' && String(value).length > 30;
    if (isSecret || VOLATILE_FIELDS.includes(name)) return typeof value;
    return typeof value === 'string' ? value.replaceAll(VOLATILE, '*') : value;
  });
}

async function useSdk(sdk, { url, adminKey, natsUrl, admin }: Instance, note: Note) {
  const meterbook = new sdk.Meterbook({ url, apiKey: adminKey });
  // `call('holds.create', …)` is `meterbook.holds.create(…)`, and notes the result.
  let count = 0;
  const call = (name: string, ...args: unknown[]) => {
    const [method, group] = name.split('.').reverse();
    return note(`${++count} ${name}`, (meterbook[group] ?? meterbook)[method](...args));
  };
  const account = 'acme';
  const work = { operation: 'image.generate' };
  await note(
    'exports',
    Object.fromEntries(Object.keys(sdk).map((name) => [name, typeof sdk[name]])),
  );

  const receiver = await WebhookReceiver.start();
  const webhook = await call('webhooks.create', {
    url: receiver.url,
    events: ['credits.purchased'],
  });
  await call('accounts.create', { id: account, name: 'Acme' });
  await call('accounts.update', account, { lowBalance: 5, profile: { email: 'a@example.com' } });
  await call('accounts.changePlan', account, { plan: 'pro' });
  await call('accounts.setAddon', account, 'extra_credits', { quantity: 10 });
  await call('members.set', account, '101', { limit: 500 });
  await call('grants.revoke', account, (await call('grants.create', account, { amount: 9 })).id);
  const [delivery] = await eventually(async () => {
    const { data } = await meterbook.webhooks.deliveries(webhook.id, { status: 'succeeded' });
    if (data.length === 0) throw new Error('No webhook was delivered');
    return data;
  });
  await call('webhooks.deliveries', webhook.id);
  await note('a webhook', JSON.parse(receiver.requests[0].body));
  await call('webhooks.retryDelivery', webhook.id, delivery.id);
  await call('webhooks.list');
  await call('webhooks.delete', webhook.id);

  await call('quote', { ...work, account });
  const spend = [{ account, ...work, member: '101' }, { idempotencyKey: 'once' }];
  await call('charge', ...spend);
  await call('transactions.refund', account, (await call('charge', ...spend)).id, { amount: 4 });
  const refusal = await meterbook.charge({ account, amount: 1e6 }).catch((error) => error);
  await note('a refusal', [
    refusal instanceof sdk.InsufficientCreditsError,
    refusal.message,
    refusal,
  ]);
  const hold = await call('holds.create', account, work);
  await call('holds.extend', account, hold.id, { ttlSeconds: 900 });
  await call('holds.capture', account, hold.id);
  await call('holds.release', account, (await call('holds.create', account, { amount: 3 })).id);
  await call('withCredits', { account, operation: 'chat.complete', amount: 5 }, ({ report }) =>
    report({ usage: sdk.tokenUsage({ input_tokens: 1_000, output_tokens: 200 }) }),
  );

  const event = (id: string, type = work.operation) => unitEvent(account, id, {}, { type });
  await call('usage.charge', [event('a'), event('a'), event('b', 'unknown')]);
  await call('usage.send', [
    event('c'),
    event('d', 'unknown'),
    { specversion: '1.0', subject: account },
  ]);
  const { host, username: user, password: pass } = new URL(natsUrl);
  const nats = await connect({ servers: host, user, pass });
  for (const publisher of [
    meterbook.publisher({ source: 'http' }),
    sdk.natsPublisher(nats, { source: 'nats' }),
  ]) {
    await untilSettled(admin);
    await publisher.publish({ id: 'e', account, ...work });
    await publisher.close();
  }
  await nats.close();
  await call('reports.recordRequests', [{ account, endpoint: '/a', status: 200, durationMs: 5 }]);
  await untilSettled(admin);
  await eventually(async () => (await meterbook.reports.requests()).rows[0].endpoint);

  const key = await call('keys.create', { role: 'customer', account });
  const order = { packId: 'pack_100', paymentMethod: 'manual' };
  const purchase = await admin.as(key.key).ok('POST', '/v1/user/credits/purchase', order);
  await call('purchases.confirm', purchase.id);
  await call('keys.list');
  await call('keys.revoke', key.id);
  const [letter] = (await call('deadLetters.list')).data;
  await call('deadLetters.retry');
  await call('deadLetters.delete', letter.id);
  const { catalog } = await call('catalog.get');
  await call('catalog.publish', catalog);
  catalog.operations[0].cost = '11';
  await untilSettled(admin);
  await call('catalog.preview', catalog);

  for (const name of ['accounts.get', 'accounts.events', 'balance']) await call(name, account);
  for (const name of ['members', 'grants', 'holds']) await call(`${name}.list`, account);
  for (const name of [
    'accounts.list',
    'purchases.list',
    'catalog.versions',
    'keys.current',
    'status',
  ])
    await call(name);
  for (const form of ['', 'Csv']) {
    await call(`reports.consumption${form}`, { groupBy: ['day', 'operation'] });
    await call(`reports.requests${form}`, { account: 'other' });
  }
  const pages = sdk.listAll((page) => meterbook.transactions.list(account, { ...page, limit: 3 }));
  await note('listAll', Array.fromAsync(pages));
}

async function useCommands(client: Build, instance: Instance, catalog: string, note: Note) {
  // The commands find the instance through its data folder.
  const run = async (...args: string[]) => {
    const { code, stdout, stderr } = await runCommand([...args, '--data', instance.data], client);
    if (code !== 0) throw new Error(`it exited with ${code}: ${stdout}${stderr}`);
    return args.includes('--json') ? JSON.parse(stdout) : stdout;
  };
  const json = (line: string, ...rest: string[]) =>
    note(`meterbook ${line}`, run(...line.split(' '), ...rest, '--json'));
  const [log, dearer] = ['usage.csv', 'dearer.yaml'].map((name) => `${instance.data}-${name}`);
  writeFileSync(log, 'id,account,operation,quantity\n1,acme,design.export,2\n');
  writeFileSync(dearer, readFileSync(catalog, 'utf8').replace('cost: 10', 'cost: 12'));

  await json('grant acme 25 --pool bonus --idempotency-key gift');
  await json('import', log);
  await untilSettled(instance.admin);
  await json('balance acme');
  await note('meterbook report --csv', run('report', '--group-by', 'operation', '--csv'));
  await json('keys revoke', (await json('keys create --role viewer')).id);
  await json('dead-letters list');
  await json('catalog apply --dry-run', catalog);
  await json('catalog preview', dearer);
  await json('catalog apply', dearer);
}
