import { resolve } from 'node:path';
import { loadFirstCatalog, readSettings } from './configuration';
import { DataFolder, findInstance } from './data-folder';
import type { StartFlags } from './flags';
import { explainFullDisk } from './full-disk';
import { checkGatewayPorts } from './ports';
import { startServers } from './servers';
import { exitSoon, listenForStop } from './signals';

/** Runs every service in this process, until it is asked to stop or one of its servers dies. */
export async function start(flags: StartFlags): Promise<void> {
  const given = readSettings(flags);
  const draft = await loadFirstCatalog(flags.catalog);
  if (!draft) return;

  const stopSignal = listenForStop();
  const folder = await takeFolder(flags.data);
  try {
    await checkGatewayPorts(flags);
    // The services take a second to load, so they are imported after the checks that can fail.
    const { runInstance } = await import('./run-instance');
    const servers = await startServers(folder, given);
    const plan = { flags, given, draft, folder, servers };
    await runInstance(plan, stopSignal).finally(() => servers.stop());
  } catch (error) {
    const explained = await explainFullDisk(folder.path, error);
    await folder.discardIfNew();
    throw explained;
  } finally {
    await folder.release();
    exitSoon();
  }
}

async function takeFolder(directory: string): Promise<DataFolder> {
  const folder = await DataFolder.take(directory);
  if (folder) return folder;
  const instance = await findInstance(directory);
  const holder = instance
    ? `Meterbook is already running at ${instance.url}`
    : 'Another Meterbook command is already running';
  throw new Error(
    `${holder} on ${resolve(directory)}. Stop it, or name another folder with --data.`,
  );
}
