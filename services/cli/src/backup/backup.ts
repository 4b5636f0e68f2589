import { existsSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { copyPostgres, isServerOf } from '@meterbook/embedded';
import { Logger, messageOf, Settings } from '@meterbook/runtime';
import { readClock } from '../instance/choose-clock';
import { withConnections } from '../instance/connections';
import { FILES_OF_A_RUN } from '../instance/data-folder';
import type { FolderFlags } from '../instance/flags';
import { withServers } from '../instance/servers';
import { exitOnSignal } from '../instance/signals';
import { counted, printJson, printLines } from '../terminal/output';
import { copyQueuedUsage } from './queued-usage';

const SYNCED_BY_POSTGRES = 'postgres/data/';
const PORT_FILES = ['postgres/port', 'nats/port'];

export async function runBackup(destination: string, { data, json }: FolderFlags): Promise<void> {
  const given = Settings.from(process.env);
  if (given.values.KURRENTDB_URL) {
    throw new Error(
      'The events are in KurrentDB, which this command cannot copy. Use its own backups',
    );
  }
  const folder = resolve(destination);
  if (existsSync(folder)) throw new Error(`${folder} exists. Name a new folder for each backup`);

  const queuedUsage = await withServers(data, given, async (settings) => {
    if (!(await isServerOf(join(data, 'postgres'), settings.values.DATABASE_URL ?? ''))) {
      throw new Error(`The database is not the one in ${resolve(data)}. Back it up with pg_dump`);
    }
    return writeWhole(folder, (draft) => copyDataFolder(data, draft, settings));
  });

  if (json) printJson({ folder, queuedUsage });
  else if (queuedUsage === null) {
    printLines([`Wrote ${folder}. Queued usage is in your own NATS, and is not in it.`]);
  } else printLines([`Wrote ${folder}, with ${counted(queuedUsage, 'queued usage event')}.`]);
}

/**
 * Usage leaves the queue only once the database has it. So the queue is copied first: what it has lost
 * by then is in the database's copy, and what is in both is known there by its idempotency key.
 */
async function copyDataFolder(
  data: string,
  copy: string,
  settings: Settings,
): Promise<number | null> {
  const { DATABASE_URL = '', NATS_URL = '', LOG_LEVEL = 'warn' } = settings.values;
  const nats = join(data, 'nats');
  const options = { settings, logger: Logger.create(LOG_LEVEL), clock: await readClock(data) };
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
  for (const name of [...files, ...PORT_FILES].filter((each) =>
    existsSync(dirname(join(copy, each))),
  )) {
    await fs.copyFile(join(data, name), join(copy, name));
  }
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
