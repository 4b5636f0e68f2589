import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { NODE } from '../support/command';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

// What `npm run` tells a script would lead the inner npm back to the checkout, and to its Node.
const SET_BY_NPM = /^(npm_(?!config_(registry|cache|userconfig)$)|INIT_CWD$|NODE$)/;

function usersEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !SET_BY_NPM.test(name));
  const folders = process.env.PATH.split(delimiter).filter((each) => !/node_modules/.test(each));
  return { ...Object.fromEntries(kept), PATH: [dirname(NODE), ...folders].join(delimiter) };
}

/** Runs a program as a user would, and returns what it printed. Throws if it fails. */
export function run(cwd: string, program: string, ...args: string[]): string {
  return execFileSync(program, args, { cwd, env: usersEnvironment(), encoding: 'utf8' }).trim();
}

/** Installs into an empty project: the checkout as `npm pack` packs it, or its last commit. */
export function install(project: string, source: 'pack' | 'git'): void {
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  const from = source === 'git' ? `git+${pathToFileURL(CHECKOUT)}` : pack(project);
  const flags = ['--prefer-offline', '--no-audit', '--no-fund'];
  run(project, 'npm', 'install', from, ...flags);
}

function pack(folder: string): string {
  run(CHECKOUT, 'npm', 'pack', '--loglevel=error', '--pack-destination', folder);
  const archive = readdirSync(folder).find((name) => name.endsWith('.tgz'));
  return join(folder, archive);
}
