import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { startMeterbook } from '../support/meterbook';
import { createFolder } from '../support/servers';

const NO_IDS = `defaultPlan: solo
plans: [{ key: solo, name: Solo, credits: 50 }]
operations:
  - { key: article.generate, name: Article, type: text, cost: 3 }
  - { key: summary, name: Summary, type: text, cost: 1 }
`;

let server, cwd;
beforeAll(async () => {
  [server, cwd] = await Promise.all([startMeterbook(), createFolder()]);
  await server.api.ok('POST', '/v1/accounts/tried/charges', { operation: 'image.generate' });
});
afterAll(() => server.stop());

function meterbook(line) {
  const env = { METERBOOK_URL: server.gateway.url, METERBOOK_API_KEY: server.adminKey };
  return runCommand(line.split(' '), { env, cwd });
}

// Each test goes on from the catalog that the last one left.
it('init writes a catalog, and never overwrites one', async () => {
  expect((await meterbook('init')).code).toBe(0);
  const edited = readFileSync(join(cwd, 'catalog.yaml'), 'utf8').replace('5000', '7000');
  writeFileSync(join(cwd, 'catalog.yaml'), edited);

  expect(await meterbook('init')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('exists'),
  });
  expect(readFileSync(join(cwd, 'catalog.yaml'), 'utf8')).toBe(edited);
});

it('after the default catalog it needs --retire-missing, and the error names both ways out', async () => {
  const { code, stderr } = await meterbook('catalog apply catalog.yaml');
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/\nAdd --retire-missing .*\nOr .* new data folder/),
  ]);

  const apply = async (flags = '') =>
    JSON.parse(
      (await meterbook(`catalog apply catalog.yaml --retire-missing --json${flags}`)).stdout,
    );
  const dryRun = await apply(' --dry-run');
  expect(dryRun).toMatchObject({ published: false, version: 1 });
  expect(await apply()).toMatchObject({ published: true, version: 2, changes: dryRun.changes });
  expect(await apply()).toMatchObject({ published: false, version: 2, changes: [] });
});

it('the API fills in ids with retireMissing, and names it otherwise', async () => {
  const refused = await server.api.call('PUT', '/v1/catalog', NO_IDS);
  expect(refused.body.error.message).toMatch(
    /^line 4: operations.0.id: is required;.*\?retireMissing=true/,
  );

  const publish = () => server.api.ok('PUT', '/v1/catalog?retireMissing=true', NO_IDS);
  const published = await publish();
  const live = published.catalog.operations.filter(({ retired }) => !retired);
  expect([published.version, ...live.map(({ id }) => id)]).toEqual([3, 6, 103]);
  expect(await publish()).toEqual(published);

  const charge = (account) =>
    server.api.ok('POST', `/v1/accounts/${account}/charges`, { operation: 'article.generate' });
  expect([(await charge('tried')).balance, (await charge('new')).balance]).toEqual(['87', '47']);
});
