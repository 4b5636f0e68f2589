import { startPostgres } from '@meterbook/embedded';
import { execFile, execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { chmod, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const INSTALLATIONS = '/usr/lib/postgresql';

/**
 * The oldest PostgreSQL that Debian's packages have installed. On Debian 12 it is 15.
 * `POSTGRES_BIN` names the folder of another one's programs.
 */
export function debianBinaries() {
  const { POSTGRES_BIN: folder } = process.env;
  if (folder) {
    const version = execFileSync(join(folder, 'postgres'), ['--version'], { encoding: 'utf8' });
    return { majorVersion: /\d+/.exec(version)[0], folder };
  }
  const found = (existsSync(INSTALLATIONS) ? readdirSync(INSTALLATIONS) : [])
    .sort((one, other) => Number(one) - Number(other))
    .map((majorVersion) => ({ majorVersion, folder: join(INSTALLATIONS, majorVersion, 'bin') }))
    .find(({ folder }) => existsSync(join(folder, 'postgres')));
  if (!found) throw new Error(`No server is in ${INSTALLATIONS}: run "apt-get install postgresql"`);
  return found;
}

/** A new server on loopback. It has nothing to do with a cluster that the package has set up. */
export async function startDebianPostgres() {
  return startIn(await createServerFolder());
}

/** A standby of that server as it is now. It receives nothing more, so it falls behind. */
export async function startStandby(primaryUrl: string) {
  const directory = await createServerFolder();
  const data = join(directory, 'data');
  const args = [`--dbname=${primaryUrl}`, `--pgdata=${data}`, '--checkpoint=fast', '--no-sync'];
  await runTool('pg_basebackup', ...args);
  await writeFile(join(data, 'standby.signal'), '');
  await writeFile(join(directory, 'password'), new URL(primaryUrl).password);
  const standby = await startIn(directory);
  const promote = () => runTool('psql', '--command=select pg_promote()', standby.url);
  return { ...standby, promote };
}

export function runTool(name: string, ...args: string[]) {
  return promisify(execFile)(join(debianBinaries().folder, name), args);
}

async function createServerFolder(): Promise<string> {
  const directory = await mkdtemp(join(tmpdir(), 'meterbook-debian-'));
  // PostgreSQL 15 leaves its working folder and comes back by path, perhaps as another user.
  await chmod(directory, 0o711);
  return directory;
}

async function startIn(directory: string) {
  const server = await startPostgres({ directory, binaries: debianBinaries() });
  return {
    url: server.url,
    async remove() {
      await server.stop();
      await rm(directory, { recursive: true, force: true });
    },
  };
}
