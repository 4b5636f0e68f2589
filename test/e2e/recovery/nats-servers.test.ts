import { Bus, ensureStreams, openLeases } from '@meterbook/bus';
import { LEASE_BUCKET, PRICING, USAGE_QUEUE } from '@meterbook/contracts';
import { type EmbeddedServer, freePort, startNats } from '@meterbook/embedded';
import { Logger, Settings } from '@meterbook/runtime';
import { Kvm } from '@nats-io/kv';
import { execFileSync } from 'node:child_process';
import { eventually } from '../../support/eventually';
import { startMeterbook, type TestMeterbook } from '../../support/meterbook';
import { PLAIN_CATALOG, tally, times, unitEvent } from '../../support/plain-catalog';
import { createFolder, startTestNats, type TestNats } from '../../support/servers';

const connectTo = (url: string) =>
  Bus.connect(Settings.from({ METERBOOK_NATS_URL: url }), Logger.create('silent'));

async function streamsOf(bus: Bus) {
  const { streams } = await bus.jetStream.jetstreamManager(false);
  return streams.list().next();
}

describe('one server with a leaf remote, and a large max_payload', () => {
  let hub: TestNats, leaf: TestNats, meterbook: TestMeterbook, bus: Bus;

  beforeAll(async () => {
    const listen = `127.0.0.1:${await freePort()}`;
    hub = await startTestNats({ settings: { leafnodes: { listen } } });
    const remote = Object.assign(new URL(hub.url), { host: listen });
    const leafnodes = { remotes: [{ url: remote.href }] };
    leaf = await startTestNats({
      settings: { server_name: 'leaf', leafnodes, max_payload: 8 * 2 ** 20 },
    });
    meterbook = await startMeterbook({ catalog: PLAIN_CATALOG, settings: { NATS_URL: leaf.url } });
    bus = await connectTo(leaf.url);
  });
  afterAll(async () => {
    await bus?.close();
    await meterbook?.stop();
    await Promise.all([leaf.remove(), hub.remove()]);
  });

  it('keeps one copy of each stream', async () => {
    expect((await streamsOf(bus)).map(({ config }) => config.num_replicas)).toEqual([1, 1, 1, 1]);
  });

  it.each([2.5, 7.5])('charges a message of %d MB, and the usage behind it', async (megabytes) => {
    const account = `large-${megabytes}`;
    const event = JSON.stringify(unitEvent(account, `${account}-first`, { quantity: 2 }));
    await bus.jetStream.publish(USAGE_QUEUE.subject, event.padEnd(megabytes * 2 ** 20));
    await meterbook.api.ok('POST', '/v1/events', unitEvent(account, `${account}-next`));
    await meterbook.settle();
    expect((await meterbook.balance(account)).balance).toBe('-3');
  });

  it('reads go to the live replica when another is frozen', async () => {
    // To NATS, a frozen replica is a member of the queue group that never replies.
    const frozen = ['pricing', 'reporting', 'notifier'].map((queue) =>
      bus.connection.subscribe(`meterbook.ask.${queue}.*`, { queue }),
    );
    await bus.connection.flush();
    const paths = ['/v1/accounts', '/v1/webhooks', '/v1/status'];
    const responses = await Promise.all(times(36, (n) => meterbook.api.get(paths[n % 3])));
    const versions = times(20, () => bus.request(PRICING.versionsAfter, { after: 1 }));

    expect(await Promise.all(versions)).toEqual(times(20, () => []));
    expect(tally(responses)).toEqual({ 200: 36 });
    expect(frozen.map((each) => each.getReceived() > 0)).toEqual([true, true, true]);
    for (const each of frozen) each.unsubscribe();
  });
});

describe('when the embedded server cannot write for a while, as on a full disk', () => {
  let server: EmbeddedServer, meterbook: TestMeterbook;

  const limitFiles = (bytes: string) =>
    execFileSync('prlimit', [`--pid=${server.pid}`, `--fsize=${bytes}:`]);
  const send = (id: string) => meterbook.api.post('/v1/events', unitEvent('acme', id));

  beforeAll(async () => {
    const binary = process.env.METERBOOK_TEST_NATS_BIN;
    server = await startNats({ directory: await createFolder(), binary });
    meterbook = await startMeterbook({
      catalog: PLAIN_CATALOG,
      settings: { NATS_URL: server.url },
    });
  });
  afterAll(async () => {
    await meterbook?.stop();
    await server.stop();
  });

  it('the ledger says so and the gateway stays ready, and then usage is charged again', async () => {
    await meterbook.stopService('ledger');
    const ledger = await meterbook.addReplica('ledger');
    expect((await send('before')).status).toBe(202);
    await meterbook.settle();

    limitFiles('1');
    await meterbook.api.ok('POST', '/v1/accounts/acme/grants', { amount: 10 });
    expect((await send('during')).status).toBe(503);
    await eventually(async () => {
      expect(await ledger.problems()).toEqual([expect.stringContaining('JetStream did not take')]);
    });
    expect(await meterbook.gateway.problems()).toEqual([]);

    limitFiles('unlimited');
    await eventually(async () => expect((await send('during')).status).toBe(202));
    await meterbook.settle();
    expect((await meterbook.balance('acme')).balance).toBe('8');
    await eventually(async () => expect(await ledger.problems()).toEqual([]));
  }, 120_000);
});

describe('a cluster whose lease bucket version 1 made', () => {
  const VERSION_1 = { history: 1, storage: 'memory', replicas: 3, allow_direct: false } as const;
  let nodes: TestNats[], bus: Bus;

  beforeAll(async () => {
    const ports = await Promise.all(times(3, freePort));
    const routes = ports.map((port) => `nats://127.0.0.1:${port}`);
    nodes = await Promise.all(
      ports.map((port, index) => {
        const cluster = { name: 'three', listen: `127.0.0.1:${port}`, routes };
        return startTestNats({
          password: 'shared',
          settings: { server_name: `${index}`, cluster },
        });
      }),
    );
    bus = await connectTo(nodes.map(({ url }) => url).join(','));
    await eventually(() => new Kvm(bus.jetStream).create(LEASE_BUCKET, VERSION_1));
  }, 120_000);
  afterAll(async () => {
    await bus?.close();
    await Promise.all(nodes.map((node) => node.remove()));
  });

  it('moves it to disk, where version 1 goes on using it', async () => {
    await eventually(async () => {
      await ensureStreams(bus);
      const kept = (await streamsOf(bus)).map(({ config }) => [
        config.storage,
        config.num_replicas,
      ]);
      expect(kept).toEqual(times(4, () => ['file', 3]));
    });
    const asVersion1 = await new Kvm(bus.jetStream).create(LEASE_BUCKET, VERSION_1);
    await asVersion1.put('ledger', 'old');
    expect((await (await openLeases(bus)).get('ledger')).string()).toBe('old');
  });

  it("takes a new lease with one node down, after the bucket's leader has restarted", async () => {
    const { streamInfo } = await (await openLeases(bus)).status();
    const leader = Number(streamInfo.cluster.leader);
    await nodes[(leader + 1) % 3].kill();
    await nodes[leader].kill();
    await nodes[leader].start();
    await eventually(async () => (await openLeases(bus)).put('ledger', 'new'));
  }, 120_000);
});
