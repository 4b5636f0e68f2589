import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type EmbeddedServer, startNats, startPostgres } from '@meterbook/embedded';
import type { Settings } from '@meterbook/runtime';
import { DataFolder, findInstance, type Instance } from './data-folder';
import { exitOnSignal } from './signals';

const POLL_MS = 100;
const POLLS_BEFORE_NOTICE = 20;

export interface Servers {
  /** The given settings, with both servers' URLs. */
  settings: Settings;
  databaseUrl: string;
  natsUrl: string;
  /** Aborts, with the cause, if an embedded server ends by itself. */
  died: AbortSignal;
  stop(): Promise<void>;
}

/** Starts, in the data folder, each server that the settings do not name. */
export async function startServers(folder: DataFolder, given: Settings): Promise<Servers> {
  const embedded: EmbeddedServer[] = [];
  const death = new AbortController();
  const urlOf = async (starting: Promise<EmbeddedServer>): Promise<string> => {
    const server = await starting;
    embedded.push(server);
    void server.died.then((cause) => death.abort(cause));
    return server.url;
  };
  const stop = async (): Promise<void> => {
    await Promise.all(embedded.map((server) => server.stop()));
  };

  try {
    const { DATABASE_URL, NATS_URL, NATS_BIN } = given.values;
    const natsUrl =
      NATS_URL ??
      (await urlOf(startNats({ directory: join(folder.path, 'nats'), binary: NATS_BIN })));
    const databaseUrl =
      DATABASE_URL ?? (await urlOf(startPostgres({ directory: join(folder.path, 'postgres') })));
    const settings = withUrls(given, { databaseUrl, natsUrl });
    return { settings, databaseUrl, natsUrl, died: death.signal, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/**
 * Gives `work` settings that name both servers: the given ones, else those of the instance that
 * runs on the data folder, else the folder's own, which run only during `work`.
 */
export async function withServers<Result>(
  directory: string,
  given: Settings,
  work: (settings: Settings) => Promise<Result>,
  { mayCreate = false } = {},
): Promise<Result> {
  const { DATABASE_URL, NATS_URL } = given.values;
  if (DATABASE_URL && NATS_URL) return work(given);

  for (let polls = 0; ; polls++) {
    const instance = await findInstance(directory);
    if (instance) return work(withUrls(given, instance));

    // Without this, `verify` on a mistyped folder would create an empty ledger there and pass.
    if (!mayCreate && !DATABASE_URL && !existsSync(join(directory, 'postgres'))) {
      throw new Error(
        `${resolve(directory)} holds no database. Name the data folder with --data, ` +
          'or set METERBOOK_DATABASE_URL and METERBOOK_NATS_URL.',
      );
    }
    const folder = await DataFolder.take(directory);
    if (folder) return withOwnServers(folder, given, work).finally(() => folder.release());

    if (polls === POLLS_BEFORE_NOTICE) console.error(`Waiting for another command on ${directory}`);
    await sleep(POLL_MS);
  }
}

async function withOwnServers<Result>(
  folder: DataFolder,
  given: Settings,
  work: (settings: Settings) => Promise<Result>,
): Promise<Result> {
  const stopListening = exitOnSignal();
  try {
    const servers = await startServers(folder, given);
    return await work(servers.settings).finally(() => servers.stop());
  } catch (error) {
    await folder.discardIfNew();
    throw error;
  } finally {
    stopListening();
  }
}

function withUrls(given: Settings, found: Omit<Instance, 'url' | 'adminKey'>): Settings {
  const { DATABASE_URL = found.databaseUrl, NATS_URL = found.natsUrl } = given.values;
  const { REPORTING_DATABASE_URL = found.reportingDatabaseUrl } = given.values;
  return given.with({ DATABASE_URL, REPORTING_DATABASE_URL, NATS_URL });
}
