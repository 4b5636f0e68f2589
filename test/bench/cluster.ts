import { type EmbeddedServer, freePort, startNats, startPostgres } from '@meterbook/embedded';
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Api } from '../support/api';
import { eventually } from '../support/eventually';
import { times } from '../support/plain-catalog';
import { Deployment } from './deployment';
import { COMMAND, newFolder } from './instance';
import { NODE_FLAGS } from './options';
import { type CpuTimes, cpuTimesOf } from './processes';

const BUILT_NATS = 'dist/nats/nats-server';

export interface Topology {
  replicas: Record<'gateway' | 'pricing' | 'ledger' | 'reporting' | 'notifier', number>;
  natsNodes: number;
}

/** One `meterbook serve` process. */
export class Replica {
  url = '';
  child?: ChildProcess;

  constructor(
    readonly service: string,
    readonly name: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** Resolves when it is ready. */
  async start(): Promise<void> {
    const port = await freePort();
    this.url = `http://127.0.0.1:${port}`;
    const args = ['serve', this.service, '--port', String(port), '--public-port', '0'];
    this.child = spawn(process.execPath, [...NODE_FLAGS, COMMAND, ...args], {
      // Its log must not land among the tables.
      stdio: ['ignore', process.stderr, process.stderr],
      env: this.env,
    });
    const isReady = () =>
      new Api(this.url, null).get('/readyz').then(
        ({ status }) => status === 200,
        () => false,
      );
    while (!(await isReady())) {
      if ((this.child.exitCode ?? this.child.signalCode) !== null) {
        throw new Error(`${this.name} ended before it was ready`);
      }
      await sleep(100);
    }
  }

  async stop(): Promise<void> {
    if (!this.child?.kill('SIGTERM')) return;
    this.child.kill('SIGCONT');
    await once(this.child, 'exit');
  }

  /** The value of a metric that has no labels. */
  async metric(name: string): Promise<number> {
    const text = await (await fetch(`${this.url}/metrics`)).text();
    const [, value] = new RegExp(`^${name} (\\S+)$`, 'm').exec(text) ?? [];
    if (value === undefined) throw new Error(`${this.name} has no metric ${name}`);
    return Number(value);
  }
}

/** Every replica in a process of its own, on one PostgreSQL and one NATS server or cluster. */
export class Cluster extends Deployment {
  readonly replicas: Replica[] = [];
  private readonly servers: EmbeddedServer[] = [];

  private constructor(
    folder: string,
    private readonly topology: Topology,
  ) {
    super(folder, process.execPath);
  }

  /** Runs `work` on a new cluster, and removes it afterwards. */
  static async with<Result>(
    topology: Topology,
    work: (cluster: Cluster) => Promise<Result>,
  ): Promise<Result> {
    return new Cluster(await newFolder(), topology).serve(work);
  }

  override get urls(): string[] {
    return this.replicasOf('gateway').map(({ url }) => url);
  }

  replicasOf(service: string): Replica[] {
    return this.replicas.filter((replica) => replica.service === service);
  }

  /** How many events each ledger has committed since it started. */
  eventsByLedger(): Promise<number[]> {
    const ledgers = this.replicasOf('ledger');
    return Promise.all(ledgers.map((ledger) => ledger.metric('meterbook_ledger_events_total')));
  }

  async start(): Promise<void> {
    const postgres = await startPostgres({ directory: join(this.folder, 'postgres') });
    this.servers.push(postgres);
    const natsUrl = await this.startNatsNodes();
    const adminKey = randomBytes(16).toString('hex');
    const env = {
      METERBOOK_LOG_LEVEL: 'error',
      ...process.env,
      METERBOOK_DATABASE_URL: postgres.url,
      METERBOOK_NATS_URL: natsUrl,
      METERBOOK_NATS_REPLICAS: String(this.topology.natsNodes),
      METERBOOK_ADMIN_KEY: adminKey,
    };
    // A NATS cluster refuses new streams until it has elected a leader.
    await eventually(() => promisify(execFile)(this.node, [COMMAND, 'migrate'], { env }));

    for (const [service, count] of Object.entries(this.topology.replicas)) {
      const replicaAt = (index: number) => new Replica(service, `${service} ${index + 1}`, env);
      this.replicas.push(...times(count, replicaAt));
    }
    await Promise.all(this.replicas.map((replica) => replica.start()));
    this.connect({ url: this.urls[0], adminKey, natsUrl, databaseUrl: postgres.url });
  }

  async stop(): Promise<void> {
    await this.disconnect();
    await Promise.all(this.replicas.map((replica) => replica.stop()));
    await Promise.all(this.servers.map((server) => server.stop()));
  }

  cpuTimes(): CpuTimes {
    return cpuTimesOf([
      ...this.replicas.map(({ name, child }): [string, number] => [name, child.pid]),
      ...this.servers.map(({ pid }): [string, number] => ['A server', pid]),
    ]);
  }

  /** Returns their URLs, as `METERBOOK_NATS_URL` takes them. */
  private async startNatsNodes(): Promise<string> {
    const { natsNodes } = this.topology;
    const binary =
      process.env.METERBOOK_NATS_BIN || (existsSync(BUILT_NATS) ? BUILT_NATS : undefined);
    const password = randomBytes(16).toString('hex');
    const peers = await Promise.all(times(natsNodes, async () => `127.0.0.1:${await freePort()}`));
    const routes = peers.map((peer) => `nats://${peer}`);
    const urls = [];
    for (const [index, listen] of peers.entries()) {
      const name = `nats-${index + 1}`;
      const cluster = { name: 'bench', listen, routes };
      const settings = natsNodes > 1 ? { server_name: name, cluster } : {};
      const directory = join(this.folder, name);
      const node = await startNats({ directory, binary, password, settings });
      this.servers.push(node);
      urls.push(node.url);
    }
    return urls.join(',');
  }
}
