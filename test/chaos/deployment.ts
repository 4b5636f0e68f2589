import { chooseOwner, shareOf } from '@meterbook/clients';
import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Api } from '../support/api';
import { type Outcome, runCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { PLAIN_CATALOG } from '../support/plain-catalog';
import { NatsNode } from './nats-node';
import { Postgres } from './postgres';
import { Replica } from './replica';

const REPLICAS = { gateway: 2, ledger: 2, pricing: 1, reporting: 1, notifier: 1 };

interface StartOptions {
  /** The command that migrates and serves. By default, the checkout's. */
  main?: string;
  catalog?: object;
  /** How many of each service. */
  replicas?: Record<string, number>;
  /** Added to the environment of every replica. */
  env?: Record<string, string>;
  /** Added to the environment of the ledgers. */
  ledgerEnv?: Record<string, string>;
}

/** Meterbook as an operator runs it: a process for each replica, a NATS cluster and PostgreSQL. */
export class Deployment {
  postgres: Postgres;
  nats: NatsNode[] = [];
  readonly replicas: Replica[] = [];
  /** Starts one more replica of a service, as `start` did the others. */
  addReplica: (service: string) => Promise<Replica>;
  private readonly pastCrashes: string[] = [];
  private readonly adminKey = randomBytes(16).toString('hex');

  constructor(private readonly folder: string) {
    this.postgres = new Postgres(folder);
  }

  get admin(): Api {
    return new Api(this.replicasOf('gateway')[0].url, this.adminKey);
  }

  get crashes(): string[] {
    return [...this.pastCrashes, ...this.processes.flatMap(({ crashes }) => crashes)];
  }

  get servers(): (Postgres | NatsNode)[] {
    return [this.postgres, ...this.nats];
  }

  private get processes(): (Postgres | NatsNode | Replica)[] {
    return [...this.servers, ...this.replicas];
  }

  replicasOf(service: string): Replica[] {
    return this.replicas.filter((replica) => replica.service === service);
  }

  async start(options: StartOptions): Promise<void> {
    const { main, catalog = PLAIN_CATALOG, replicas = REPLICAS, ledgerEnv } = options;
    const { folder } = this;
    this.nats = await NatsNode.cluster(folder);
    await Promise.all(this.servers.map((server) => server.start()));
    await eventually(() => Promise.all(this.nats.map((node) => node.requireReady())));
    await this.migrate(main);

    const catalogFile = join(folder, 'catalog.json');
    await writeFile(catalogFile, JSON.stringify(catalog));
    this.addReplica = async (service) => {
      const env = {
        METERBOOK_ADMIN_KEY: this.adminKey,
        ...options.env,
        ...(service === 'ledger' && ledgerEnv),
      };
      const name = `${service}-${this.replicasOf(service).length + 1}`;
      const urls = { databaseUrl: this.postgres.url, natsUrls: this.nats.map(({ url }) => url) };
      const replica = await Replica.prepare(name, { folder, catalogFile, env, ...urls });
      this.replicas.push(replica);
      await replica.start(main);
      return replica;
    };
    for (const [service, count] of Object.entries(replicas)) {
      for (let added = 0; added < count; added++) await this.addReplica(service);
    }
    await this.untilReady();
  }

  /** Stops a replica for good. */
  async removeReplica(replica: Replica): Promise<void> {
    await replica.stop();
    this.replicas.splice(this.replicas.indexOf(replica), 1);
    for (const wire of replica.wires) wire.close();
    this.pastCrashes.push(...replica.crashes);
  }

  /** Takes a promoted standby as the database, and removes the primary that it replaces. */
  async replacePostgres(promoted: Postgres): Promise<void> {
    const former = this.postgres;
    this.postgres = promoted;
    this.pastCrashes.push(...former.crashes);
    await former.removeData();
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

  /** Waits until every process is ready, just one ledger leads, and each has its share. */
  async untilHealthy(): Promise<void> {
    await this.untilReady();
    await this.ledgers();
  }

  ledgers(): Promise<{ leader: Replica; ownerOf: (account: string) => Replica }> {
    return eventually(async () => {
      const ledgers = this.replicasOf('ledger');
      const roles = await Promise.all(ledgers.map((ledger) => ledger.role()));
      const leaders = ledgers.filter((_, index) => roles[index].isLeader);
      const ids = roles.map(({ id }) => id);
      const map = { leader: ids[ledgers.indexOf(leaders[0])], owners: ids.toSorted() };
      if (leaders.length !== 1 || roles.some(({ id, share }) => share !== shareOf(map, id))) {
        throw new Error(`The ledgers do not settle: ${JSON.stringify(roles)}`);
      }
      const idOfOwner = chooseOwner(map);
      return { leader: leaders[0], ownerOf: (account) => ledgers[ids.indexOf(idOfOwner(account))] };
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
