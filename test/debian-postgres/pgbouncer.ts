import { freePort } from '@meterbook/embedded';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const PROGRAM = process.env.PGBOUNCER_BIN ?? '/usr/sbin/pgbouncer';

/** Debian's PgBouncer on loopback, before one database. All that can be is left at its default. */
export async function startPgBouncer(databaseUrl: string, mode: 'session' | 'transaction') {
  const url = new URL(databaseUrl);
  const directory = await mkdtemp(join(tmpdir(), 'meterbook-pgbouncer-'));
  await chmod(directory, 0o711);
  const [settings, users] = [join(directory, 'pgbouncer.ini'), join(directory, 'users')];
  const port = await freePort();
  await writeFile(users, `"${url.username}" "${url.password}"\n`);
  const lines = [
    '[databases]',
    `* = host=${url.hostname} port=${url.port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = scram-sha-256',
    `auth_file = ${users}`,
    `pool_mode = ${mode}`,
    // In session mode each client needs a server connection of its own. In the other, few
    // connections that take turns make sure that a client meets several.
    `default_pool_size = ${mode === 'session' ? 60 : 6}`,
    'server_round_robin = 1',
  ];
  await writeFile(settings, `${lines.join('\n')}\n`);

  const asUser = process.getuid() === 0 ? ['--user', 'nobody'] : [];
  const child = spawn(PROGRAM, [...asUser, settings], { stdio: ['ignore', 'ignore', 'pipe'] });
  const ended = once(child, 'exit');
  let log = '';
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => (log += text).includes('process up') && resolve(null));
    ended.then(() => reject(new Error(`PgBouncer ended: ${log}`)), reject);
  });

  url.port = String(port);
  return {
    url: url.href,
    async remove() {
      child.kill('SIGKILL');
      await ended;
      await rm(directory, { recursive: true, force: true });
    },
  };
}
