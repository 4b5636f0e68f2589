import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Api } from '../support/api';
import { run, runTool, writeFiles } from './install';

const usersModule = (name: string) => `
import { InsufficientCreditsError, Meterbook } from '${name}';

export async function spend(url: string, apiKey: string, account: string): Promise<string> {
  const meterbook = new Meterbook({ url, apiKey });
  const { available } = await meterbook.charge({ account, operation: 'image.generate' });
  const error: unknown = await meterbook.charge({ account, amount: 500 }).catch((error) => error);
  return [available, error instanceof InsufficientCreditsError].join();
}

// @ts-expect-error With no types, this would pass.
export const wrong = () => new Meterbook({ url: 8080 });
`;

/** Compiles a user's module as ESM and as CommonJS, and charges with each, and from Jest. */
export async function checkSdk(project: string, name: string, { url, key }: Api): Promise<void> {
  const folder = join(project, 'user');
  const call = (way: string) => `spend('${url}', '${key}', '${basename(project)}-${way}')`;
  writeFiles(folder, {
    'package.json': '{ "type": "commonjs", "jest": { "transform": {} } }',
    'spend.mts': usersModule(name),
    'spend.cts': usersModule(name),
    'spend.test.js': `it('charges', async () => {
      expect(await require('./spend.cjs').${call('jest')}).toBe('90,true');
    });`,
  });
  const flags = ['--strict', '--module', 'node16', '--lib', 'es2023,dom', '--skipDefaultLibCheck'];
  await runTool(folder, 'tsc', 'spend.mts', 'spend.cts', ...flags);

  const print = (file: string, way: string, ...options: string[]) => {
    const code = `import('./${file}').then(({ spend }) => ${call(way)}).then(console.log)`;
    return run(folder, 'node', ...options, '--eval', code);
  };
  assert.equal(await print('spend.mjs', 'esm'), '90,true');
  assert.equal(await print('spend.cjs', 'cjs', '--no-experimental-require-module'), '90,true');
  await runTool(folder, 'jest', '--runInBand', '--no-cache', '--testTimeout=60000');

  // With two copies, an error from one would be no instance of the other's class.
  const isOneCopy = `import('${name}').then((esm) => console.log(esm.Meterbook === require('${name}').Meterbook))`;
  assert.equal(await run(folder, 'node', '--eval', isOneCopy), 'true');
}

export async function lintPackages(project: string, sdkArchive: string): Promise<void> {
  const installed = join(project, 'node_modules/meterbook');
  await runTool(project, 'publint', 'run', installed, '--strict', '--pack', 'false');
  await runTool(project, 'publint', 'run', sdkArchive, '--strict');
  await runTool(project, 'attw', sdkArchive, '--no-definitely-typed');

  // attw reads an archive, and an install from git leaves none.
  for (const path of ['package.json', 'dist/sdk']) {
    cpSync(join(installed, path), join(project, 'package', path), { recursive: true });
  }
  await run(project, 'tar', '-czf', 'installed.tgz', 'package');
  await runTool(project, 'attw', 'installed.tgz', '--no-definitely-typed');
}
