import { type Catalog, catalogSchema, readCatalog } from '@meterbook/catalog';
import { loadServices, migrateAll, type RunningServices, startServices } from '@meterbook/cli';
import { SERVICE_NAMES, type ServiceName } from '@meterbook/contracts';
import { Database, Logger, migrate, Settings } from '@meterbook/runtime';
import { readFileSync } from 'node:fs';
import pg from 'pg';
import { Api } from './api';
import { eventually } from './eventually';
import { createDatabase, startTestNats, type TestNats } from './servers';
import { TestClock } from './test-clock';

const ADMIN_KEY = 'admin-key-of-the-tests';

export function defaultCatalog(): Catalog {
  return readCatalog(readFileSync('libs/catalog/default-catalog.yaml')).catalog;
}

interface Options {
  /** As a user would write it. By default, the default catalog. */
  catalog?: object;
  /** Where the clock stands. */
  now?: string;
  /** Settings by their names without the prefix, as text. */
  settings?: Record<string, string>;
}

/** All five services in this process, on a database and a NATS server of their own. */
export class TestMeterbook {
  /** Every line that the services have logged. `METERBOOK_TEST_LOG=1` prints them too. */
  readonly log: string[] = [];
  readonly adminKey = ADMIN_KEY;
  readonly logger = Logger.create('info', { write: (line) => this.record(line) });
  private readonly services = new Map<ServiceName, RunningServices>();
  private readonly replicas: RunningServices[] = [];

  constructor(
    readonly clock: TestClock,
    readonly settings: Settings,
    readonly nats: TestNats,
    private readonly catalog: Catalog,
  ) {}

  get databaseUrl(): string {
    return this.settings.values.DATABASE_URL;
  }

  get gateway(): RunningServices {
    return this.services.get('gateway');
  }

  /** The main port, with the admin key. A gateway that is started again has new ports. */
  get api(): Api {
    return new Api(this.gateway.url, ADMIN_KEY);
  }

  /** The public port, with a customer's key. */
  publicApi(key: string | null): Api {
    return new Api(this.gateway.publicUrl, key);
  }

  async makeKey(terms: object): Promise<string> {
    return (await this.api.ok('POST', '/v1/keys', terms)).key;
  }

  balance(account: string) {
    return this.api.ok('GET', `/v1/accounts/${account}/balance`);
  }

  /** Resolves when all usage is charged and the reports are current. */
  settle(): Promise<void> {
    return eventually(async () => {
      const { pendingUsage, projectionLag } = await this.api.ok('GET', '/v1/status');
      if (pendingUsage + projectionLag > 0) throw new Error('Work is still pending');
    });
  }

  async query(text: string, values?: unknown[]) {
    const client = new pg.Client(this.databaseUrl);
    await client.connect();
    return (await client.query(text, values).finally(() => client.end())).rows;
  }

  async startService(name: ServiceName): Promise<void> {
    this.services.set(name, await this.launch(name));
  }

  async stopService(name: ServiceName): Promise<void> {
    await this.services.get(name)?.stop();
    this.services.delete(name);
  }

  /** One more replica, perhaps with other settings. It stops with the rest. */
  async addReplica(name: ServiceName, settings = this.settings): Promise<RunningServices> {
    const replica = await this.launch(name, settings);
    this.replicas.push(replica);
    return replica;
  }

  async startServices(): Promise<void> {
    for (const name of [...SERVICE_NAMES].reverse()) await this.startService(name);
  }

  async stopServices(): Promise<void> {
    for (const replica of this.replicas.splice(0)) await replica.stop();
    for (const name of SERVICE_NAMES) await this.stopService(name);
  }

  async restart(): Promise<void> {
    await this.stopServices();
    await this.startServices();
  }

  async stop(): Promise<void> {
    await this.stopServices();
    await this.nats.remove();
  }

  private async launch(name: ServiceName, settings = this.settings): Promise<RunningServices> {
    const { clock, logger, catalog } = this;
    const running = await startServices({ names: [name], settings, clock, logger, catalog });
    await running.untilReady();
    return running;
  }

  private record(line: string): void {
    this.log.push(line);
    if (process.env.METERBOOK_TEST_LOG) process.stderr.write(line);
  }
}

/** Copying a migrated database is quicker than migrating one. Each worker makes its own, once. */
async function migratedTemplate(): Promise<string> {
  const migrateOne = async () => {
    const url = await createDatabase();
    const database = Database.open(url, Logger.create('error'));
    for (const { schemas } of await loadServices()) {
      for (const schema of schemas) await migrate(database, schema);
    }
    await database.close();
    return new URL(url).pathname.slice(1);
  };
  // Every test file has its own copy of this module, but not of the environment.
  return (process.env.METERBOOK_TEST_TEMPLATE ??= await migrateOne());
}

export async function startMeterbook(options: Options = {}): Promise<TestMeterbook> {
  const template = options.settings?.REPORTING_DATABASE_URL ? undefined : await migratedTemplate();
  const [DATABASE_URL, nats] = await Promise.all([createDatabase(template), startTestNats()]);
  const given = { DATABASE_URL, NATS_URL: nats.url, ADMIN_KEY, ...options.settings };
  const settings = Settings.from(
    Object.fromEntries(Object.entries(given).map(([name, value]) => [`METERBOOK_${name}`, value])),
  );
  const catalog = options.catalog ? catalogSchema.parse(options.catalog) : defaultCatalog();
  const clock = new TestClock(options.now ?? '2027-01-15T12:00:00Z');

  const meterbook = new TestMeterbook(clock, settings, nats, catalog);
  await migrateAll({ settings, logger: meterbook.logger });
  await meterbook.startServices();
  return meterbook;
}
