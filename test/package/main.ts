// npm run test:package [-- --git]
import assert from 'node:assert/strict';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Api } from '../support/api';
import { killCommands, startCommand } from '../support/command';
import { CHECKOUT, install, run } from './install';
import { checkReleasedTypes } from './released-sdk';

const ADMIN_KEY = 'admin-key-of-the-package';

const USAGE_LOG = `id,account,operation,quantity
1,acme,image.generate,2
2,acme,design.export,1
`;

const SDK_USER = `
import { Meterbook } from 'meterbook/sdk';

export async function charge(url: string, apiKey: string): Promise<string | null> {
  const meterbook = new Meterbook({ url, apiKey });
  return (await meterbook.charge({ account: 'acme', operation: 'image.generate' })).available;
}

// @ts-expect-error With no types, this would pass.
export const wrong = () => new Meterbook({ url: 8080 });
`;

async function step<Result>(name: string, work: () => Result): Promise<Awaited<Result>> {
  const began = Date.now();
  const result = await work();
  console.log(`✓ ${name} (${((Date.now() - began) / 1000).toFixed(1)} s)`);
  return result;
}

async function checkPages(api: Api): Promise<void> {
  assert.equal((await api.ok('GET', '/v1/catalog')).version, 1);
  assert.equal((await api.get('/docs/swagger-ui-bundle.js')).status, 200);

  const page = await api.get('/console');
  const files = page.text.match(/\/console\/assets\/[^"]+/g) ?? [];
  assert.match(files.join(' '), /\.js\b/, `The console has no script: ${page.text}`);
  for (const file of files) assert.equal((await api.get(file)).status, 200, file);
}

async function checkImport(project: string, api: Api): Promise<void> {
  writeFileSync(join(project, 'usage.csv'), USAGE_LOG);
  const command = 'node_modules/.bin/meterbook';
  const { charged, credits } = JSON.parse(run(project, command, 'import', 'usage.csv', '--json'));
  assert.deepEqual({ charged, credits }, { charged: 2, credits: '25' });
  assert.equal((await api.ok('GET', '/v1/accounts/acme/balance')).available, '75');
}

function checkSdk(project: string, url: string): void {
  writeFileSync(join(project, 'charge.ts'), SDK_USER);
  const compiler = join(CHECKOUT, 'node_modules/typescript/bin/tsc');
  run(project, 'node', compiler, 'charge.ts', '--strict', '--module', 'nodenext');

  const call = `(await import('./charge.js')).charge('${url}', '${ADMIN_KEY}').then(console.log)`;
  assert.equal(run(project, 'node', '--input-type=module', '--eval', call), '65');
}

const { values } = parseArgs({ options: { git: { type: 'boolean' } } });
const source = values.git ? 'git' : 'pack';
const project = mkdtempSync(join(tmpdir(), 'meterbook-package-'));
// As a project's folder would be. Under root, PostgreSQL runs as another user, who must reach it.
chmodSync(project, 0o755);

try {
  assert.match(run(project, 'node', '--version'), /^v20\./, 'This needs Node 20 on the PATH');
  await step(`installs from ${source} on Node 20`, () => install(project, source));

  const options = {
    cwd: project,
    main: join(project, 'node_modules/.bin/meterbook'),
    env: { METERBOOK_ADMIN_KEY: ADMIN_KEY },
  };
  const { command, url } = await step('starts', () => startCommand('.meterbook', [], options));
  const api = new Api(url, ADMIN_KEY);
  await step('serves the API, its docs and the console', () => checkPages(api));
  await step('charges an import', () => checkImport(project, api));
  await step('meterbook/sdk has its types, and charges', () => checkSdk(project, url));
  await step("its types keep the release's promises", () => checkReleasedTypes(project));
  await step('stops', async () => assert.equal((await command.stop()).code, 0));
} finally {
  await killCommands();
  rmSync(project, { recursive: true, force: true });
}
