import { existsSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { copyPostgres, isServerOf } from '@meterbook/embedded';
import { Logger, messageOf, Settings } from '@meterbook/runtime';
import { sql } from 'kysely';
import { readClock } from '../instance/choose-clock';
import { type ConnectionOptions, withConnections, withDatabaseOf } from '../instance/connections';
import { FILES_OF_A_RUN } from '../instance/data-folder';
import type { FolderFlags } from '../instance/flags';
import { withServers } from '../instance/servers';
import { exitOnSignal } from '../instance/signals';
import { counted, printJson, printLines, warn } from '../terminal/output';
import { copyQueuedUsage } from './queued-usage';

const SYNCED_BY_POSTGRES = 'postgres/data/';
const REPORTS_LEFT_OUT =
  'warning: The reports have a database of their own, which is not in the backup. After a restore, ' +
  'run "meterbook migrate" and "meterbook rebuild" to make them again from the events.';

export async function runBackup(destination: string, { data, json }: FolderFlags): Promise<void> {
  const given = Settings.from(process.env);
  const logger = Logger.create(given.values.LOG_LEVEL ?? 'warn');
  const folder = resolve(destination);
  if (existsSync(folder)) throw new Error(`${folder} exists. Name a new folder for each backup`);

  const { queuedUsage, hasReports } = await withServers(data, given, async (settings) => {
    const options = { settings, logger, clock: await readClock(data) };
    const hasReports = await checkDatabase(data, options);
    const queuedUsage = await writeWhole(folder, (draft) => copyDataFolder(data, draft, options));
    return { queuedUsage, hasReports };
  });

  if (json) printJson({ folder, queuedUsage, hasReports });
  else if (queuedUsage === null) {
    printLines([`Wrote ${folder}. Queued usage is in your own NATS, and is not in it.`]);
  } else printLines([`Wrote ${folder}, with ${counted(queuedUsage, 'queued usage event')}.`]);
  if (!hasReports) warn(REPORTS_LEFT_OUT);
}

/**
 * Throws unless the folder's PostgreSQL has the events, and returns whether it has the reports too. The
 * database is asked, because this command may run without the settings that the instance has.
 */
async function checkDatabase(data: string, options: ConnectionOptions): Promise<boolean> {
  const { DATABASE_URL = '', REPORTING_DATABASE_URL } = options.settings.values;
  const postgres = join(data, 'postgres');
  if (!(await isServerOf(postgres, DATABASE_URL))) {
    throw new Error(`The database is not the one in ${resolve(data)}. Back it up with pg_dump`);
  }
  const query = sql<{ usesKurrentDb: boolean; hasReports: boolean }>`
    select exists (select from event_store.owner where store = 'KurrentDB') as "usesKurrentDb",
      to_regnamespace('reporting') is not null as "hasReports"`;
  const [found] = (await withDatabaseOf('ledger', options, (database) => query.execute(database)))
    .rows;
  if (found?.usesKurrentDb) {
    throw new Error(
      'The events are in KurrentDB, which this command cannot copy. Use its own backups',
    );
  }
  return REPORTING_DATABASE_URL
    ? isServerOf(postgres, REPORTING_DATABASE_URL)
    : !!found?.hasReports;
}

/**
 * Usage leaves the queue only once the database has it. So the queue is copied first: what it has lost
 * by then is in the database's copy, and what is in both is known there by its idempotency key.
 */
async function copyDataFolder(
  data: string,
  copy: string,
  options: ConnectionOptions,
): Promise<number | null> {
  const { DATABASE_URL = '', NATS_URL = '' } = options.settings.values;
  const nats = join(data, 'nats');
  const queuedUsage = (await isServerOf(nats, NATS_URL))
    ? await withConnections(options, (context) =>
        copyQueuedUsage(context, nats, join(copy, 'nats')),
      )
    : null;
  const postgres = { directory: join(data, 'postgres'), url: DATABASE_URL };
  await copyPostgres(postgres, join(copy, 'postgres'));

  const files = (await fs.readdir(data, { withFileTypes: true }))
    .filter((entry) => entry.isFile() && !FILES_OF_A_RUN.includes(entry.name))
    .map(({ name }) => name);
  // With the same ports and passwords, products reach a restored instance's servers as before.
  const ports = queuedUsage === null ? ['postgres/port'] : ['postgres/port', 'nats/port'];
  for (const name of [...files, ...ports]) await fs.copyFile(join(data, name), join(copy, name));
  await fs.writeFile(join(copy, '.gitignore'), '*\n');
  return queuedUsage;
}

/** The folder gets its name only when all of it is on disk, so a failure leaves no backup that is partial. */
async function writeWhole<Result>(
  folder: string,
  write: (draft: string) => Promise<Result>,
): Promise<Result> {
  const stopListening = exitOnSignal();
  let draft: string | undefined;
  try {
    await fs.mkdir(dirname(folder), { recursive: true });
    draft = await fs.mkdtemp(`${folder}.partial-`);
    const result = await write(draft);
    for (const entry of [...(await fs.readdir(draft, { recursive: true })), '.']) {
      if (!entry.startsWith(SYNCED_BY_POSTGRES)) await sync(join(draft, entry));
    }
    await fs.rename(draft, folder);
    await sync(dirname(folder));
    return result;
  } catch (cause) {
    if (draft) await fs.rm(draft, { recursive: true, force: true });
    throw new Error(`No backup was written to ${folder}: ${messageOf(cause)}`, { cause });
  } finally {
    stopListening();
  }
}

async function sync(path: string): Promise<void> {
  const file = await fs.open(path);
  await file.sync().finally(() => file.close());
}
