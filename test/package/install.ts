import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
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
export async function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const options = { cwd, env: usersEnvironment(), maxBuffer: Infinity };
  const { stdout } = await promisify(execFile)(program, args, options).catch((error) => {
    throw new Error(`${error.message}${error.stdout}`);
  });
  return stdout.trim();
}

/** Runs one of the checkout's own tools, such as `tsc`, in another project. */
export function runTool(cwd: string, tool: string, ...args: string[]): Promise<string> {
  return run(cwd, join(CHECKOUT, 'node_modules/.bin', tool), ...args);
}

export function writeFiles(folder: string, files: Record<string, string>): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
}

/** Makes a project that has these dependencies, and installs them. */
export async function install(
  project: string,
  type: 'module' | 'commonjs',
  dependencies: Record<string, string>,
): Promise<void> {
  writeFiles(project, { 'package.json': JSON.stringify({ private: true, type, dependencies }) });
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund');
}

/** What to install Meterbook from: the checkout as `npm pack` packs it, or its last commit. */
export async function meterbookFrom(source: 'pack' | 'git', folder: string): Promise<string> {
  if (source === 'git') return `git+${pathToFileURL(CHECKOUT)}`;
  await run(CHECKOUT, 'npm', 'pack', '--loglevel=error', '--pack-destination', folder);
  const archive = readdirSync(folder).find((name) => name.endsWith('.tgz'));
  return join(folder, archive);
}
