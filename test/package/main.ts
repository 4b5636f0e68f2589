// npm run test:package [-- --git]
import assert from 'node:assert/strict';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Api } from '../support/api';
import { killCommands, startCommand } from '../support/command';
import { catchAnalytics, checkNoAnalytics, packWitness } from './analytics';
import { CHECKOUT, install, meterbookFrom, run } from './install';
import { checkNest, NEST_PROJECTS } from './nest';
import { checkReleasedTypes } from './released-sdk';
import { checkSdk, lintPackages } from './sdk';

const ADMIN_KEY = 'admin-key-of-the-package';

const USAGE_LOG = `id,account,operation,quantity
1,acme,image.generate,2
2,acme,design.export,1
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
  const printed = await run(project, command, 'import', 'usage.csv', '--json');
  const { charged, credits } = JSON.parse(printed);
  assert.deepEqual({ charged, credits }, { charged: 2, credits: '25' });
  assert.equal((await api.ok('GET', '/v1/accounts/acme/balance')).available, '75');
}

const { values } = parseArgs({ options: { git: { type: 'boolean' } } });
const source = values.git ? 'git' : 'pack';
const folder = mkdtempSync(join(tmpdir(), 'meterbook-package-'));
// As a project's folder would be. Under root, PostgreSQL runs as another user, who must reach it.
chmodSync(folder, 0o755);
const [project, small] = [join(folder, 'whole'), join(folder, 'small')];
const analytics = await catchAnalytics();

try {
  assert.match(await run(folder, 'node', '--version'), /^v20\./, 'This needs Node 20 on the PATH');
  await step(`installs from ${source} on Node 20`, async () =>
    install(project, 'module', {
      meterbook: await meterbookFrom(source, folder),
      witness: await packWitness(folder),
    }),
  );

  const options = {
    cwd: project,
    main: join(project, 'node_modules/.bin/meterbook'),
    env: { METERBOOK_ADMIN_KEY: ADMIN_KEY },
  };
  const { command, url } = await step('starts', () => startCommand('.meterbook', [], options));
  const api = new Api(url, ADMIN_KEY);
  await step('serves the API, its docs and the console', () => checkPages(api));
  await step('charges an import', () => checkImport(project, api));

  const sdk = await run(CHECKOUT, 'npm', 'run', '--silent', 'pack:sdk', '--', folder);
  await step('@meterbook/sdk installs alone', async () => {
    await install(small, 'commonjs', { '@meterbook/sdk': sdk });
    const installed = await run(small, 'npm', 'ls', '--all', '--parseable');
    assert.deepEqual(installed.split('\n'), [small, join(small, 'node_modules/@meterbook/sdk')]);
  });

  // They share nothing but the instance. All must end before the folder is removed.
  const outcomes = await Promise.allSettled([
    step('sends no analytics', () => checkNoAnalytics(project, analytics)),
    step("its types keep the release's promises", () => checkReleasedTypes(project)),
    step('meterbook/sdk works in ESM, CommonJS and Jest', () =>
      checkSdk(project, 'meterbook/sdk', api),
    ),
    step('so does @meterbook/sdk', () => checkSdk(small, '@meterbook/sdk', api)),
    step('publint and attw pass both', () => lintPackages(project, sdk)),
    ...NEST_PROJECTS.map((nest) =>
      step(`${nest.name} is metered`, () => checkNest(folder, nest, sdk, api)),
    ),
  ]);
  await step('stops', async () => assert.equal((await command.stop()).code, 0));

  const failures = outcomes.flatMap((each) => (each.status === 'rejected' ? [each.reason] : []));
  if (failures.length > 0) throw new AggregateError(failures, 'The packages failed their checks');
} finally {
  await killCommands();
  rmSync(folder, { recursive: true, force: true });
}
