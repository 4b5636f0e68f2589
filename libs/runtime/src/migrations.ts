import { type Kysely, type Migration, Migrator, sql } from 'kysely';
import type { Database } from './database';
import { messageOf } from './logger';

const MIGRATION_LOCK = 7_310_582_944_126;

/**
 * Version 1 refuses to migrate or start if `SCHEMA.migrations` holds a name that it does not know.
 * So only these are recorded there, and every other in `SCHEMA.later_migrations`. Never add to this.
 */
const VERSION_1_MIGRATIONS = new Set([
  'event_store/0001-owner',
  'event_store/0002-events',
  'event_store/0003-kurrent-index',
  'gateway/001-keys',
  'gateway/002-profiles',
  'gateway/003-rate-windows',
  'gateway/004-proxy',
  'gateway/005-purchases',
  'ledger/001-ledger',
  'notifier/001-webhooks',
  'pricing/001-catalog-versions',
  'reporting/001-credit-reports',
  'reporting/002-requests',
]);

/** A PostgreSQL schema and the SQL that builds it, by names that sort in order of application. */
export interface Schema {
  name: string;
  migrations: Record<string, string>;
}

/** The migrations of a schema that one table records. */
interface History {
  schema: string;
  table: string;
  migrations: [name: string, text: string][];
}

/**
 * Applies the missing migrations and returns their names. Safe to run twice at once. Migrations of
 * a later release are left as they are, so that an operator can go back to this one.
 */
export async function migrate(database: Database, schema: Schema): Promise<string[]> {
  // Kysely's migrator reads every table's columns first, which would slow each start.
  if (await isMigrated(database, schema)) return [];

  const applied: string[] = [];
  for (const history of historiesOf(schema)) {
    applied.push(
      ...(await whileLocked(database, (connection) => applyMissing(connection, history))),
    );
  }
  return applied;
}

/**
 * A transaction holds the lock, because a pooler may end a session with each transaction. It is
 * begun by hand, since Kysely's migrator does not take one of Kysely's.
 */
function whileLocked<Result>(
  database: Database,
  work: (connection: Kysely<unknown>) => Promise<Result>,
): Promise<Result> {
  return database.connection().execute(async (connection) => {
    await sql`begin`.execute(connection);
    try {
      await sql`set local lock_timeout = 0`.execute(connection);
      await sql`select pg_advisory_xact_lock(${MIGRATION_LOCK})`.execute(connection);
      const result = await work(connection);
      await sql`commit`.execute(connection);
      return result;
    } catch (error) {
      // If this fails, the connection is lost, and the transaction with it.
      await sql`rollback`.execute(connection).catch(() => null);
      throw error;
    }
  });
}

/** Whether every migration that this release knows has been applied. */
export async function isMigrated(database: Database, schema: Schema): Promise<boolean> {
  for (const history of historiesOf(schema)) {
    const recorded = await recordedNames(database, history);
    if (!history.migrations.every(([name]) => recorded.includes(name))) return false;
  }
  return true;
}

function historiesOf({ name: schema, migrations }: Schema): History[] {
  const all = Object.entries(migrations);
  const first = all.filter(([name]) => VERSION_1_MIGRATIONS.has(`${schema}/${name}`));
  const later = all.filter((migration) => !first.includes(migration));
  return [
    { schema, table: 'migrations', migrations: first },
    { schema, table: 'later_migrations', migrations: later },
  ].filter((history) => history.migrations.length > 0);
}

async function recordedNames(
  connection: Kysely<unknown>,
  { schema, table }: History,
): Promise<string[]> {
  const path = `${schema}.${table}`;
  const found = sql<{ name: unknown }>`select to_regclass(${path}) as name`;
  if (!(await found.execute(connection)).rows[0]?.name) return [];

  const names = sql<{ name: string }>`select name from ${sql.table(path)}`;
  return (await names.execute(connection)).rows.map(({ name }) => name);
}

async function applyMissing(connection: Kysely<unknown>, history: History): Promise<string[]> {
  // Kysely fails on a recorded name that it is not given. It never runs a recorded migration, so
  // an empty one can stand for each that only a later release knows.
  const migrations: Record<string, Migration> = {};
  for (const name of await recordedNames(connection, history)) migrations[name] = migrationOf('');
  for (const [name, text] of history.migrations) migrations[name] = migrationOf(text);

  const { error, results = [] } = await new Migrator({
    db: connection,
    provider: { getMigrations: () => Promise.resolve(migrations) },
    migrationTableSchema: history.schema,
    migrationTableName: history.table,
    migrationLockTableName: 'migration_lock',
    // Otherwise Kysely also fails if the clock went back between two migrations.
    allowUnorderedMigrations: true,
    disableTransactions: true,
  }).migrateToLatest();

  if (error) {
    throw new Error(`Cannot migrate ${history.schema}: ${messageOf(error)}`, { cause: error });
  }
  return results.map(({ migrationName }) => `${history.schema}/${migrationName}`);
}

function migrationOf(text: string): Migration {
  return {
    async up(transaction) {
      // After a failure Kysely releases a lock of its own, which an aborted transaction could not.
      await sql`savepoint migration`.execute(transaction);
      try {
        await sql.raw(text).execute(transaction);
      } catch (error) {
        await sql`rollback to migration`.execute(transaction).catch(() => null);
        throw error;
      }
    },
  };
}
