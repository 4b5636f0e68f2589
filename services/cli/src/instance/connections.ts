import { Bus, type ServiceContext } from '@meterbook/bus';
import type { ServiceName } from '@meterbook/contracts';
import {
  Clock,
  Database,
  isMigrated,
  type Logger,
  messageOf,
  type PoolOptions,
  type Schema,
  type Settings,
  Unavailable,
} from '@meterbook/runtime';
import { sql } from 'kysely';
import { databaseUrlOf } from './configuration';

export interface ConnectionOptions {
  settings: Settings;
  logger: Logger;
  /** By default, the machine's. */
  clock?: Clock;
  pool?: PoolOptions;
}

/** Opens a pool and a bus connection. Throws `Unavailable` if a server does not respond. */
export async function connect(
  options: ConnectionOptions,
  service?: ServiceName,
): Promise<ServiceContext> {
  const { settings, logger, clock = new Clock() } = options;
  const database = await openDatabase(options, service);
  try {
    return { settings, logger, clock, database, bus: await Bus.connect(settings, logger) };
  } catch (error) {
    await database.close();
    throw error;
  }
}

/** Gives `work` a pool for the database that holds a service's schemas. */
export async function withDatabaseOf<Result>(
  service: ServiceName,
  options: ConnectionOptions,
  work: (database: Database) => Promise<Result>,
): Promise<Result> {
  const database = await openDatabase(options, service);
  return work(database).finally(() => database.close());
}

async function openDatabase(
  { settings, logger, pool }: ConnectionOptions,
  service?: ServiceName,
): Promise<Database> {
  const url = databaseUrlOf(settings, service);
  if (!url) throw new Error('METERBOOK_DATABASE_URL is not set');

  const database = Database.open(url, logger, pool);
  try {
    await sql`select 1`.execute(database);
    return database;
  } catch (error) {
    await database.close();
    const message = `Cannot reach PostgreSQL at ${addressOf(url)}: ${messageOf(error)}`;
    throw new Unavailable(message, { cause: error });
  }
}

export async function disconnect({ bus, database }: ServiceContext): Promise<void> {
  await bus.close();
  await database.close();
}

export async function withConnections<Result>(
  options: ConnectionOptions,
  work: (context: ServiceContext) => Promise<Result>,
): Promise<Result> {
  const context = await connect(options);
  return work(context).finally(() => disconnect(context));
}

export async function requireMigrated(
  { database, settings }: Pick<ServiceContext, 'database' | 'settings'>,
  schemas: readonly Schema[],
): Promise<void> {
  for (const schema of schemas) {
    if (await isMigrated(database, schema)) continue;
    // If the reports have moved, `migrate` would make a second, empty copy here.
    const mayHaveMoved = schema.name === 'reporting' && !settings.values.REPORTING_DATABASE_URL;
    const otherwise = mayHaveMoved
      ? ', or set METERBOOK_REPORTING_DATABASE_URL if the reports have a database of their own'
      : '';
    throw new Unavailable(
      `The schema ${schema.name} is not up to date: run "meterbook migrate"${otherwise}`,
    );
  }
}

/** A database's URL without its secrets. */
export function addressOf(databaseUrl: string): string {
  const { host, pathname } = new URL(databaseUrl);
  return host + pathname;
}
