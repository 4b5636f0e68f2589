import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

// The build puts this code in dist/cli, and the server for Linux on x64 in dist/nats.
const BUNDLED = fileURLToPath(new URL('../nats/nats-server', import.meta.url));

// Older servers lack `sync_interval`, and would acknowledge usage before it is on disk.
const MIN_VERSION = { major: 2, minor: 10 };

const ADVICE =
  `Install nats-server ${MIN_VERSION.major}.${MIN_VERSION.minor} or later ` +
  '(https://github.com/nats-io/nats-server/releases; on macOS, brew install nats-server) ' +
  'and put it on PATH or name it in METERBOOK_NATS_BIN, or set METERBOOK_NATS_URL.';

/** The `nats-server` to run: the chosen one, else the package's own, else the one on PATH. */
export function findNatsBinary(chosen: string | undefined): string {
  // The server runs in another folder, where a relative path would mean something else.
  const file = chosen?.includes('/') ? resolve(chosen) : (chosen ?? defaultBinary());
  const { error, stdout } = spawnSync(file, ['--version'], { encoding: 'utf8', timeout: 30_000 });
  if (error) throw new Error(`Cannot run ${file} (${error.message}). ${ADVICE}`);

  const [version, major, minor] = /(?<=^nats-server: v)(\d+)\.(\d+)\S*/.exec(stdout) ?? [];
  if (version === undefined) throw new Error(`${file} is not a NATS server. ${ADVICE}`);
  if ((Number(major) - MIN_VERSION.major || Number(minor) - MIN_VERSION.minor) < 0) {
    throw new Error(`${file} is version ${version}, which cannot sync every write. ${ADVICE}`);
  }
  return file;
}

function defaultBinary(): string {
  const fitsHere = process.platform === 'linux' && process.arch === 'x64';
  return fitsHere && existsSync(BUNDLED) ? BUNDLED : 'nats-server';
}
