import { ensureStreams } from '@meterbook/bus';
import { Logger, migrate, Settings } from '@meterbook/runtime';
import { type ConnectionOptions, withConnections, withDatabaseOf } from './connections';
import type { FolderFlags } from './flags';
import { loadServices } from './load-services';
import { withServers } from './servers';

/** Brings the streams and every service's schemas up to date, and returns the migrations applied. */
export function migrateAll(options: ConnectionOptions): Promise<string[]> {
  return withConnections(options, async ({ bus }) => {
    // Streams come first, because a waiting service starts as soon as its schemas are there.
    await ensureStreams(bus);
    const applied: string[] = [];
    for (const { name, schemas } of await loadServices()) {
      await withDatabaseOf(name, options, async (database) => {
        for (const schema of schemas) applied.push(...(await migrate(database, schema)));
      });
    }
    return applied;
  });
}

export async function runMigrate({ data, json }: FolderFlags): Promise<void> {
  const given = Settings.from(process.env);
  const logger = Logger.create(given.values.LOG_LEVEL ?? 'warn');
  const work = (settings: Settings): Promise<string[]> => migrateAll({ settings, logger });
  const applied = await withServers(data, given, work, { mayCreate: true });

  const lines = [...applied.map((name) => `Applied ${name}`), 'Everything is up to date.'];
  console.log(json ? JSON.stringify({ applied }) : lines.join('\n'));
}
