// A process holds a data folder by listening on a socket in it. The system closes that socket
// however the process ends, and it can be reached from every container that shares the
// folder. A file with a process id in it has neither property.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rm, symlink } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const MAX_ATTEMPTS = 40;
const RETRY_DELAY_MS = 50;
// A socket's whole path must fit in about 100 bytes.
const MAX_FOLDER_BYTES = 80;

export interface FolderLock {
  release(): Promise<void>;
}

/** Locks a data folder for this process. Returns undefined if another process holds it. */
export async function lockFolder(directory: string): Promise<FolderLock | undefined> {
  const locks = resolve(directory, 'locks');
  await mkdir(locks, { recursive: true, mode: 0o700 });

  // Each process listens before it checks for others, so two can never both see no other.
  const name = `${Date.now().toString(36)}${randomBytes(3).toString('hex')}`;
  const lock = await listen(locks, name);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const names = await readdir(locks);
    const [oldest, ...younger] = await findListening(locks, names.sort());
    if (oldest !== name) break;
    if (younger.length === 0) {
      const stale = names.filter((other) => other !== name);
      await Promise.all(stale.map((other) => rm(join(locks, other), { force: true })));
      return lock;
    }
    // A younger process gives up when it sees this one. But if it checked before this one listened,
    // it holds the lock, and the attempts here run out.
    await sleep(RETRY_DELAY_MS);
  }
  await lock.release();
  return undefined;
}

export async function isLocked(directory: string): Promise<boolean> {
  const locks = resolve(directory, 'locks');
  return existsSync(locks) && (await findListening(locks, await readdir(locks))).length > 0;
}

async function listen(locks: string, name: string): Promise<FolderLock> {
  const server = createServer((socket) => socket.destroy()).unref();
  await byShortPath(locks, (path) => once(server.listen(join(path, name)), 'listening'));
  return {
    async release() {
      server.close();
      await rm(join(locks, name), { force: true });
    },
  };
}

async function findListening(locks: string, names: string[]): Promise<string[]> {
  const results = await byShortPath(locks, (path) =>
    Promise.all(names.map((name) => isListening(join(path, name)))),
  );
  return names.filter((_, index) => results[index]);
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    // After any other error the holder may still be alive, so the folder is treated as locked.
    const { code = '' } = error as NodeJS.ErrnoException;
    return !['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(code);
  } finally {
    socket.destroy();
  }
}

async function byShortPath<Result>(
  folder: string,
  work: (path: string) => Promise<Result>,
): Promise<Result> {
  if (Buffer.byteLength(folder) <= MAX_FOLDER_BYTES) return work(folder);
  const shortcuts = await mkdtemp('/tmp/meterbook-');
  try {
    await symlink(folder, join(shortcuts, 'to'));
    return await work(join(shortcuts, 'to'));
  } finally {
    await rm(shortcuts, { recursive: true });
  }
}
