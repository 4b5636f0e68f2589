import { Database, isMigrated, Logger, migrate, type Schema } from '@meterbook/runtime';
import { type Kysely, Migrator, sql } from 'kysely';
import { createDatabase } from '../support/servers';

// The names of version 1's migrations in each of its schemas.
const VERSION_1 = {
  event_store: ['0001-owner', '0002-events', '0003-kurrent-index'],
  gateway: ['001-keys', '002-profiles', '003-rate-windows', '004-proxy', '005-purchases'],
  ledger: ['001-ledger'],
  notifier: ['001-webhooks'],
  pricing: ['001-catalog-versions'],
  reporting: ['001-credit-reports', '002-requests'],
};

let database: Database;
beforeEach(async () => {
  database = Database.open(await createDatabase(), Logger.create('silent'));
});
afterEach(() => database.close());

/** Each migration creates a table of its own name, so it fails if it runs twice. */
function schemaOf(name: string, ...names: string[]): Schema {
  const migrations = names.map((each) => [each, `create table ${name}."${each}" ()`] as const);
  return { name, migrations: Object.fromEntries(migrations) };
}

async function migrateAsVersion1({ name, migrations }: Schema): Promise<string[]> {
  const entries = Object.entries(migrations).map(([each, text]) => {
    const up = async (transaction: Kysely<unknown>) => {
      await sql.raw(text).execute(transaction);
    };
    return [each, { up }] as const;
  });
  const { error, results = [] } = await new Migrator({
    db: database,
    provider: { getMigrations: () => Promise.resolve(Object.fromEntries(entries)) },
    migrationTableSchema: name,
    migrationTableName: 'migrations',
    migrationLockTableName: 'migration_lock',
  }).migrateToLatest();
  expect(error).toBeUndefined();
  return results.map(({ migrationName }) => migrationName);
}

describe('migrate', () => {
  it('leaves version 1 nothing to apply and nothing to refuse in a new database', async () => {
    for (const [name, released] of Object.entries(VERSION_1)) {
      const names = [...released, '100-later'];
      expect(await migrate(database, schemaOf(name, ...names))).toEqual(
        names.map((each) => `${name}/${each}`),
      );
      expect(await migrateAsVersion1(schemaOf(name, ...released))).toEqual([]);
    }
  });

  it('upgrades from version 1, lets it go back, and upgrades again', async () => {
    const released = schemaOf('ledger', '001-ledger');
    const today = schemaOf('ledger', '001-ledger', '002-later');
    expect(await migrateAsVersion1(released)).toEqual(['001-ledger']);
    expect(await isMigrated(database, today)).toBe(false);

    expect(await migrate(database, today)).toEqual(['ledger/002-later']);
    expect(await migrateAsVersion1(released)).toEqual([]);
    expect(await isMigrated(database, today)).toBe(true);
    expect(await migrate(database, today)).toEqual([]);
  });

  it('accepts a database that a later release has migrated', async () => {
    const today = schemaOf('ledger', '001-ledger', '002-today');
    const next = schemaOf('ledger', '001-ledger', '002-today', '003-next');
    await migrate(database, next);

    expect(await migrate(database, today)).toEqual([]);
    expect(await isMigrated(database, today)).toBe(true);
    expect(await migrate(database, next)).toEqual([]);
  });

  it('builds a schema that version 1 did not have, once when run twice at once', async () => {
    const schema = schemaOf('fresh', '001-first', '002-second');
    expect(await isMigrated(database, schema)).toBe(false);

    const applied = await Promise.all([migrate(database, schema), migrate(database, schema)]);
    expect(applied.flat()).toEqual(['fresh/001-first', 'fresh/002-second']);
    expect(await isMigrated(database, schema)).toBe(true);
  });

  it('names the cause of a failure, and applies that migration on the next run', async () => {
    const today = schemaOf('ledger', '001-ledger', '002-later');
    const broken = { ...today, migrations: { ...today.migrations, '002-later': 'select 1 / 0' } };

    await expect(migrate(database, broken)).rejects.toThrow(
      'Cannot migrate ledger: division by zero',
    );
    expect(await isMigrated(database, today)).toBe(false);
    expect(await migrate(database, today)).toEqual(['ledger/002-later']);
  });
});
