// Runs before anything is installed, so this file and what it imports use only Node's own modules.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isUpToDate, PARTS } from './fingerprints.js';
import { npm } from './npm.js';
import { ROOT } from './paths.js';

/** The Node of the `node` dev dependency. Jest can load Nest only on that one. */
export const DEVELOPMENT_NODE = join(ROOT, 'node_modules/node/bin/node');

/** Installs and builds whatever is missing or out of date. Ends the process if it cannot. */
export function getReady(parts = Object.keys(PARTS)) {
  try {
    if (!isInstalled()) install();
    const stale = parts.filter((part) => !isUpToDate(part));
    if (stale.length > 0) build(stale);
  } catch (error) {
    console.error(error.message);
    process.exit(1);
  }
}

function isInstalled() {
  // npm writes its own copy of the lock file once every package is unpacked.
  const marks = [join(ROOT, 'node_modules/.package-lock.json'), DEVELOPMENT_NODE];
  if (!marks.every((file) => existsSync(file))) return false;

  return Object.entries(readJson('package-lock.json').packages).every(([folder, locked]) => {
    const installed = readJson(join(folder, 'package.json'));
    if (!installed) return locked.optional || locked.devOptional;
    return folder === '' || installed.version.replace(/^v/, '') === locked.version;
  });
}

function readJson(path) {
  const file = join(ROOT, path);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

function install() {
  console.error('Installing dependencies');
  const flags = [
    '--include=dev',
    '--include=optional',
    '--prefer-offline',
    '--no-update-notifier',
    '--loglevel=error',
  ];
  npm(['ci', ...flags], ROOT, process.stderr);
}

function build(parts) {
  const script = join(ROOT, 'infra/build/build.js');
  const stdio = ['ignore', process.stderr, 'inherit'];
  const { status } = spawnSync(process.execPath, [script, ...parts], { cwd: ROOT, stdio });
  if (status !== 0) throw new Error('The build failed');
}
