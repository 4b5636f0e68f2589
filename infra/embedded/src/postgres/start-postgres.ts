import { existsSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { keptPassword, passwordFile, USER_NAME } from '../password';
import { Child, type Program } from '../process/child';
import { LOOPBACK } from '../process/free-port';
import { endLeftover } from '../process/leftovers';
import { type EmbeddedServer, startServer } from '../process/server';
import { type Binaries, findBinaries } from './binaries';
import { requireNamedUser, unprivilegedUser, type User } from './user';

const SETTINGS = {
  listen_addresses: LOOPBACK,
  unix_socket_directories: '',
  // Set on the command line, so that no edit of postgresql.conf can weaken durability.
  fsync: 'on',
  synchronous_commit: 'on',
  full_page_writes: 'on',
  // Five services' pools, and the commands that run beside them.
  max_connections: '200',
  shared_buffers: '256MB',
  // After each checkpoint every touched page is logged whole, so checkpoints are kept rare.
  max_wal_size: '2GB',
  checkpoint_timeout: '15min',
  random_page_cost: '1.1',
  log_checkpoints: 'off',
  // A failed statement may hold customers' data.
  log_min_error_statement: 'panic',
};

interface PostgresOptions {
  /** The server's own folder. Whatever an earlier start left running there is ended. */
  directory: string;
  /** By default the port of the last start, or another if that is taken. */
  port?: number;
  /** More of PostgreSQL's own settings. */
  settings?: Record<string, string>;
  /** By default, the embedded ones. */
  binaries?: Binaries;
}

interface Installation {
  directory: string;
  binaries: Binaries;
  user: User | undefined;
}

/** Starts PostgreSQL on loopback, and resolves when it takes connections. */
export async function startPostgres(options: PostgresOptions): Promise<EmbeddedServer> {
  const directory = resolve(options.directory);
  const data = join(directory, 'data');
  const user = await unprivilegedUser(data);
  const installation = {
    directory,
    user,
    binaries: options.binaries ?? (await findBinaries(user)),
  };
  await fs.mkdir(directory, { recursive: true, mode: 0o700 });
  await removeStaleLock(data, await endLeftover(directory));

  if (existsSync(data)) await checkData(installation, data);
  else await createData(installation, data);
  const password = await keptPassword(directory);

  return startServer({
    directory,
    port: options.port,
    url: (port) => `postgres://${USER_NAME}:${password}@${LOOPBACK}:${port}/postgres`,
    readyLine: existsSync(join(data, 'standby.signal'))
      ? /ready to accept read-only connections/
      : /ready to accept connections/,
    program(port) {
      const settings = Object.entries({ ...SETTINGS, ...options.settings, port: String(port) });
      const args = settings.flatMap(([name, value]) => ['-c', `${name}=${value}`]);
      return programOn(installation, data, 'postgres', args);
    },
  });
}

function programOn(
  installation: Installation,
  data: string,
  name: string,
  args: string[],
): Program {
  const { directory, binaries, user } = installation;
  // An unprivileged user may lack access to the data folder's parents, but can always reach its own
  // working folder.
  const path = user ? '/proc/self/cwd' : data;
  return {
    name: 'PostgreSQL',
    file: join(binaries.folder, name),
    args: ['-D', path, ...args],
    directory,
    cwd: data,
    user,
    stopSignal: 'SIGINT',
  };
}

/**
 * Initialises a draft folder and then renames it, so that an interrupted start leaves no partial
 * data.
 */
async function createData(installation: Installation, data: string): Promise<void> {
  const { directory, user } = installation;
  requireNamedUser();
  const draft = `${data}.new`;
  await fs.rm(draft, { recursive: true, force: true, maxRetries: 10 });
  await fs.mkdir(draft, { mode: 0o700 });
  await keptPassword(directory);
  for (const path of [draft, passwordFile(directory)]) {
    if (user) await fs.chown(path, user.uid, user.gid);
  }

  const password = await fs.open(passwordFile(directory));
  const access = ['-U', USER_NAME, '--auth=scram-sha-256', '--pwfile=/dev/stdin'];
  const initdb = programOn(installation, draft, 'initdb', ['-E', 'UTF8', '--locale=C', ...access]);
  await new Child({ ...initdb, input: password.fd }).untilDone().finally(() => password.close());
  await fs.rename(draft, data);
}

async function checkData({ directory, binaries }: Installation, data: string): Promise<void> {
  const version = (await fs.readFile(join(data, 'PG_VERSION'), 'utf8')).trim();
  if (version !== binaries.majorVersion) {
    throw new Error(
      `${data} was made by PostgreSQL ${version}, and this release runs ${binaries.majorVersion}. ` +
        'Move the data with pg_dump, or serve it yourself and set METERBOOK_DATABASE_URL.',
    );
  }
  if (!existsSync(passwordFile(directory))) {
    throw new Error(`${passwordFile(directory)} is missing. Restore it from a backup.`);
  }
  // Copying a folder can loosen its mode, and PostgreSQL then refuses it.
  await fs.chmod(data, 0o700);
}

/**
 * Removes the lock file of our own ended server. If its process id has been reused, PostgreSQL
 * would take that process for a running server and refuse to start.
 */
async function removeStaleLock(data: string, formerPid: number | undefined): Promise<void> {
  const file = join(data, 'postmaster.pid');
  const lock = await fs.readFile(file, 'utf8').catch(() => '');
  if (parseInt(lock) === formerPid) await fs.rm(file);
}
