import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Api } from '../support/api';
import { type Outcome, runCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { PLAIN_CATALOG } from '../support/plain-catalog';
import { Replica } from './replica';
import { natsClusterIn, postgresIn, type Server } from './servers';

const REPLICAS = [
  'gateway-1',
  'gateway-2',
  'ledger-1',
  'ledger-2',
  'pricing',
  'reporting',
  'notifier',
];

interface StartOptions {
  /** The command that migrates and serves. By default, the checkout's. */
  main?: string;
  catalog?: object;
  /** Added to the environment of every replica. */
  env?: Record<string, string>;
  /** Added to the environment of the two ledgers. */
  ledgerEnv?: Record<string, string>;
}

/** Meterbook as an operator runs it: seven processes, a NATS cluster and PostgreSQL. */
export class Deployment {
  readonly postgres: Server;
  nats: Server[] = [];
  readonly replicas: Replica[] = [];
  private readonly adminKey = randomBytes(16).toString('hex');

  constructor(private readonly folder: string) {
    this.postgres = postgresIn(folder);
  }

  get admin(): Api {
    return new Api(this.replicasOf('gateway')[0].url, this.adminKey);
  }

  get crashes(): string[] {
    return this.processes.flatMap(({ crashes }) => crashes);
  }

  private get servers(): Server[] {
    return [this.postgres, ...this.nats];
  }

  private get processes(): (Server | Replica)[] {
    return [...this.servers, ...this.replicas];
  }

  replicasOf(service: string): Replica[] {
    return this.replicas.filter((replica) => replica.service === service);
  }

  async start(options: StartOptions): Promise<void> {
    const { main, catalog = PLAIN_CATALOG, ledgerEnv } = options;
    const { folder } = this;
    this.nats = await natsClusterIn(folder);
    await Promise.all(this.servers.map((server) => server.start()));
    await eventually(() => Promise.all(this.nats.map((node) => node.requireReady())));
    await this.migrate(main);

    const catalogFile = join(folder, 'catalog.json');
    await writeFile(catalogFile, JSON.stringify(catalog));
    const urls = { databaseUrl: this.postgres.url, natsUrls: this.nats.map(({ url }) => url) };
    for (const name of REPLICAS) {
      const env = {
        METERBOOK_ADMIN_KEY: this.adminKey,
        ...options.env,
        ...(/^ledger/.test(name) && ledgerEnv),
      };
      const replica = await Replica.prepare(name, { folder, catalogFile, env, ...urls });
      this.replicas.push(replica);
      await replica.start(main);
    }
    await this.untilReady();
  }

  async migrate(main?: string): Promise<void> {
    const { code, stderr } = await this.run('migrate', main);
    if (code !== 0) throw new Error(`The migration failed: ${stderr}`);
  }

  /** Runs a command with direct connections to the servers, which no fault cuts. */
  run(command: string, main?: string): Promise<Outcome> {
    const env = {
      METERBOOK_DATABASE_URL: this.postgres.url,
      METERBOOK_NATS_URL: this.nats.map(({ url }) => url).join(','),
    };
    return runCommand([command], { env, main });
  }

  /** Waits until every process is ready and just one ledger is active. */
  async untilHealthy(): Promise<void> {
    await this.untilReady();
    await this.ledgers();
  }

  ledgers(): Promise<{ active: Replica; standby: Replica }> {
    return eventually(async () => {
      const [one, other] = this.replicasOf('ledger');
      const isOneActive = await one.isActiveLedger();
      if (isOneActive === (await other.isActiveLedger())) {
        throw new Error(isOneActive ? 'Both ledgers stay active' : 'No ledger becomes active');
      }
      return isOneActive ? { active: one, standby: other } : { active: other, standby: one };
    });
  }

  async stop(): Promise<void> {
    await Promise.all(this.replicas.map((replica) => replica.kill()));
    for (const wire of this.replicas.flatMap(({ wires }) => wires)) wire.close();
    await Promise.all(this.servers.map((server) => server.stop()));
  }

  private async untilReady(): Promise<void> {
    for (const each of this.processes) await eventually(() => each.requireReady());
  }
}
