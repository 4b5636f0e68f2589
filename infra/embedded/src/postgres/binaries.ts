import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import type { User } from './user';

const PLATFORM = `${process.platform}-${process.arch}`;
const ADVICE = 'Set METERBOOK_DATABASE_URL to use a PostgreSQL server of your own.';

export interface Binaries {
  /** Holds `initdb` and `postgres`. */
  folder: string;
  majorVersion: string;
}

/** PostgreSQL's programs, in a place from which `user` can run them. */
export async function findBinaries(user: User | undefined): Promise<Binaries> {
  const installed = installedPackage();
  // An installation that we may not write to is copied below.
  await makeLinks(installed).catch(() => undefined);
  let found = probe(installed, user);

  // As root, /var/cache is tried first, because the system may clean a temporary folder while the
  // server runs.
  for (const parent of user ? ['/var/cache', tmpdir(), '/tmp'] : [tmpdir()]) {
    if (!(found instanceof Error)) break;
    const copy = await keptCopy(installed, parent).catch(() => undefined);
    if (copy) found = probe(copy, user);
  }
  if (found instanceof Error) throw found;
  return found;
}

function installedPackage(): string {
  try {
    // The wrapper is installed only for its binaries and never imported: its exit hook would stop
    // PostgreSQL before the services have drained.
    const wrapper = createRequire(import.meta.url).resolve('embedded-postgres');
    if (process.platform !== 'win32') {
      return join(createRequire(wrapper).resolve(`@embedded-postgres/${PLATFORM}`), '../..');
    }
  } catch {
    // The package is optional, so npm may have left it out.
  }
  throw new Error(`No embedded PostgreSQL is installed for ${PLATFORM}. ${ADVICE}`);
}

function probe(root: string, user: User | undefined): Binaries | Error {
  const folder = join(root, 'native/bin');
  const options = { ...user, cwd: '/', encoding: 'utf8' } as const;
  const { error, stdout, stderr } = spawnSync(join(folder, 'postgres'), ['--version'], options);
  const majorVersion = error ? undefined : /\(PostgreSQL\) (\d+)/.exec(stdout)?.[1];
  if (majorVersion) return { folder, majorVersion };
  const cause = error?.message ?? stderr.trim();
  return new Error(`Cannot run the embedded PostgreSQL (${cause}). ${ADVICE}`);
}

/**
 * Creates the symbolic links that an npm package cannot hold, in case its install script was not
 * run.
 */
async function makeLinks(root: string): Promise<void> {
  const list = await fs.readFile(join(root, 'native/pg-symlinks.json'), 'utf8');
  for (const { source, target } of JSON.parse(list) as { source: string; target: string }[]) {
    const link = join(root, target);
    if (!existsSync(link)) await fs.symlink(relative(dirname(target), source), link);
  }
}

/** A copy that everyone can read and only we can change. */
async function keptCopy(installed: string, parent: string): Promise<string | undefined> {
  const manifest = await fs.readFile(join(installed, 'package.json'), 'utf8');
  const { version } = JSON.parse(manifest) as { version: string };
  const owner = process.getuid?.();
  const copy = join(parent, `meterbook-postgres-${version}-${String(owner)}`);

  if (!existsSync(copy)) {
    const draft = await fs.mkdtemp(`${copy}-`);
    try {
      const options = { recursive: true, verbatimSymlinks: true };
      await fs.cp(join(installed, 'native'), join(draft, 'native'), options);
      await makeLinks(draft);
      for (const entry of [...(await fs.readdir(draft, { recursive: true })), '.']) {
        await fs.chmod(join(draft, entry), 0o755);
      }
      // If another start has just made the copy, the rename fails and that copy is used.
      await fs.rename(draft, copy).catch(() => undefined);
    } finally {
      await fs.rm(draft, { recursive: true, force: true });
    }
  }
  const found = await fs.lstat(copy);
  return found.isDirectory() && found.uid === owner ? copy : undefined;
}
