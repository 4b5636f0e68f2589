import { mkdir, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { keptPassword, USER_NAME } from '../password';
import { LOOPBACK } from '../process/free-port';
import { endLeftover } from '../process/leftovers';
import { type EmbeddedServer, type ServerPlan, startServer } from '../process/server';
import { findNatsBinary } from './find-binary';
import { startWithRestarts } from './write-errors';

const SETTINGS_FILE = 'nats.conf';
const JETSTREAM = {
  store_dir: '.',
  // Usage accepted with 202 has no other copy, so it is synced before it is acknowledged.
  sync_interval: 'always',
  // The streams' own limits bound the disk. By default this is a share of what is free at each
  // start, and a stream that no longer fits in it is not loaded.
  max_file_store: 2 ** 40,
};

interface NatsOptions {
  /** The server's own folder. Whatever an earlier start left running there is ended. */
  directory: string;
  /** By default the port of the last start, or another if that is taken. */
  port?: number;
  binary?: string;
  /** For the nodes of a cluster, which share one. By default it is made and kept in the folder. */
  password?: string;
  /** Something else restarts the server after a failed write. */
  isSupervised?: boolean;
  /** More of NATS's own settings, such as `cluster`. Those under `jetstream` are merged. */
  settings?: Record<string, unknown> & { jetstream?: Record<string, unknown> };
}

/** Starts NATS with JetStream on loopback, and resolves when it takes connections. */
export async function startNats(options: NatsOptions): Promise<EmbeddedServer> {
  const file = findNatsBinary(options.binary);
  const directory = resolve(options.directory);
  await mkdir(directory, { recursive: true, mode: 0o700 });
  await endLeftover(directory);
  const password = options.password ?? (await keptPassword(directory));

  const plan: ServerPlan = {
    directory,
    port: options.port,
    url: (port) => `nats://${USER_NAME}:${password}@${LOOPBACK}:${port}`,
    readyLine: /Server is ready/,
    async program(port) {
      const settings = {
        listen: `${LOOPBACK}:${port}`,
        authorization: { user: USER_NAME, password },
        ...options.settings,
        jetstream: { ...JETSTREAM, ...options.settings?.jetstream },
      };
      await writeFile(join(directory, SETTINGS_FILE), toNatsSyntax(settings), { mode: 0o600 });
      const args = ['--config', SETTINGS_FILE];
      return { name: 'NATS', file, args, directory, cwd: directory, stopSignal: 'SIGINT' };
    },
  };
  if (options.isSupervised) return startServer(plan);
  return startWithRestarts(directory, (port = plan.port) => startServer({ ...plan, port }));
}

function toNatsSyntax(settings: Record<string, unknown>): string {
  return Object.entries(settings)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}: ${JSON.stringify(value, null, 2)}\n`)
    .join('');
}
