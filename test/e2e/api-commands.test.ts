import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { startMeterbook } from '../support/meterbook';
import { createFolder } from '../support/servers';

const CATALOG = readFileSync('libs/catalog/default-catalog.yaml', 'utf8');
const DEARER_IMAGES = CATALOG.replace('ai_generation, cost: 10', 'ai_generation, cost: 12');

let server;
beforeAll(async () => (server = await startMeterbook({ now: '2026-03-20T12:00:00Z' })));
afterAll(() => server.stop());

function meterbook(line, input = '', key = server.adminKey) {
  const env = { METERBOOK_URL: server.gateway.url, METERBOOK_API_KEY: key };
  return runCommand(line.split(' '), { env, input });
}

async function json(line, input) {
  const { code, stdout, stderr } = await meterbook(`${line} --json`, input);
  expect([code, stderr]).toEqual([0, '']);
  return JSON.parse(stdout);
}

describe('import', () => {
  const LOG = `time,usage.input_tokens,usage.output_tokens
2026-03-14 18:15:46.6805900,1374,44
2026-03-14 18:15:46.6805900,1374,44
2026-03-14 19:00:00,396,109
`;
  const SAVED_AGAIN = `Time;Usage Output Tokens;Usage Input Tokens\r
14.03.2026 20:00;109;396\r
14.03.2026 19:15:46,68059;44;1.374,0\r
14.03.2026 19:15:46,68059;44;1.374,0\r
`;
  const IMPORT = 'import - --account logs --operation chat.complete';

  it('charges what its dry run priced, and nothing for the same log in another spelling', async () => {
    const first = {
      charged: 3,
      duplicates: 0,
      conflicts: 0,
      rejected: 0,
      accountsOpened: 1,
      credits: '1.2387',
    };
    expect(await json(`${IMPORT} --dry-run`, LOG)).toEqual(first);
    expect(await json(IMPORT, LOG)).toEqual(first);
    expect(await json(`${IMPORT} --time-zone Europe/Berlin`, SAVED_AGAIN)).toEqual({
      charged: 0,
      duplicates: 3,
      conflicts: 0,
      rejected: 0,
      accountsOpened: 0,
      credits: '0',
    });

    expect((await meterbook('report --account logs --group-by hour')).stdout).toBe(
      `HOUR                      COUNT  CREDITS
2026-03-14T18:00:00.000Z      2   0.9564
2026-03-14T19:00:00.000Z      1   0.2823
Total                         3   1.2387
`,
    );
  });

  it("exits with 1 and gives the ledger's reason for a rejected row", async () => {
    const { code, stdout, stderr } = await meterbook(
      'import - --account rows',
      'id,operation\n1,gif.render\n2,gif.rendr\n',
    );

    expect([code, stdout]).toEqual([
      1,
      'Charged     1\nDuplicates  0\nRejected    1\nCredits     10\nOpened      1 account\n',
    ]);
    expect(stderr).toMatch(/^Line 3: .*gif\.rendr.*\n$/);
  });
});

it('grant is made once for a key, and balance shows it', async () => {
  const line = 'grant acme 50.5 --pool bonus --idempotency-key welcome';
  const { id } = await json(line);
  expect((await meterbook(line)).stdout).toContain(`Grant      ${id}\n`);

  const { stdout } = await meterbook('balance acme');
  expect(stdout).toContain('\nAvailable  150.5\n');
  expect(stdout).toMatch(/^bonus +50\.5 +0 +0$/m);
});

it('a key is created, listed with its name as text, and revoked', async () => {
  const { id, key } = await json('keys create --role viewer --name \u001b[2Jwiped');
  const { stdout } = await meterbook('keys');

  expect(stdout).toContain('\\u001b[2Jwiped');
  expect(stdout).not.toContain(key);
  expect(await json(`keys revoke ${id}`)).toEqual({ id, revoked: true });
  expect((await meterbook('report', '', key)).code).toBe(1);
});

it('a key that expires is made and listed', async () => {
  const { stdout } = await meterbook(
    'keys create --role viewer --expires-at 2099-01-31T12:00+01:00',
  );
  expect(stdout).toMatch(/^Expires:? +2099-01-31T11:00:00\.000Z$/m);
  expect((await meterbook('keys')).stdout).toMatch(/EXPIRES\n.* 2099-01-31T11:00:00\.000Z\n/);
});

it('a catalog is previewed and applied', async () => {
  await server.api.ok('POST', '/v1/accounts/studio/charges', { operation: 'image.generate' });
  await server.settle();

  expect((await meterbook('catalog preview -', CATALOG)).stdout).toMatch(/^No difference/);
  expect((await meterbook('catalog preview -', DEARER_IMAGES)).stdout).toMatch(
    /^studio +image\.generate +1 +10 +12 +\+2$/m,
  );
  expect((await json('catalog apply - --dry-run', DEARER_IMAGES)).published).toBe(false);
  expect((await meterbook('catalog apply -', DEARER_IMAGES)).stdout).toBe(
    '~ operations.image.generate.cost: 10 -> 12\nPublished version 2, in force from 2026-03-20T12:00:00.000Z.\n',
  );
});

it('dead letters are listed, deleted, and retried once their cause is mended', async () => {
  const event = { specversion: '1.0', source: 'test', type: 'new.thing', subject: 'letters' };
  await server.api.ok(
    'POST',
    '/v1/events',
    ['1', '2'].map((id) => ({ ...event, id })),
  );
  await server.settle();
  const [first, second] = (await json('dead-letters list')).data;
  await json(`dead-letters delete ${first.id}`);
  expect((await meterbook('dead-letters')).stdout).toMatch(
    new RegExp(`^ID.*\n${second.id} .* UNKNOWN_OPERATION .*\n$`),
  );

  const { catalog } = await server.api.ok('GET', '/v1/catalog');
  catalog.operations.push({ id: 99, key: 'new.thing', name: 'New', type: 'new', cost: 1 });
  await server.api.ok('PUT', '/v1/catalog', catalog);
  expect(await json('dead-letters retry')).toEqual({ charged: 1, remaining: 0 });
});

/** The catalog in force, as JSON, after a change. */
async function catalogWith(change) {
  const { catalog } = await server.api.ok('GET', '/v1/catalog');
  change(catalog);
  return JSON.stringify(catalog, null, 2);
}

it('apply says which waiting versions it cancels', async () => {
  const withImagesAt = (cost) => catalogWith(({ operations }) => (operations[0].cost = cost));
  const apply = async (cost, flags) => json(`catalog apply - ${flags}`, await withImagesAt(cost));
  const april = await apply(13, '--effective-at 2026-04-01');
  const june = await apply(14, '--effective-at 2026-06-01');
  const may = await apply(15, '--effective-at 2026-05-01');

  expect([april.cancels, june.cancels]).toEqual([[], []]);
  expect(may.cancels).toEqual([{ version: june.version, effectiveAt: june.effectiveAt }]);
  expect((await apply(15, '--effective-at 2026-05-01')).cancels).toEqual([]);
  expect((await meterbook('catalog apply - --dry-run', await withImagesAt(16))).stdout).toContain(
    `This would cancel version ${april.version},`,
  );
  // The same prices from an earlier time are a change.
  expect((await meterbook('catalog apply - --dry-run', await withImagesAt(15))).stdout).toMatch(
    /\nNothing was published\.\n$/,
  );
  expect(await meterbook('catalog apply - --dry-run --effective-at May', '')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--effective-at must be an ISO 8601 time'),
  });
  expect((await meterbook('catalog apply -', await withImagesAt(16))).stdout).toBe(
    `Changes from version ${may.version}, which is not yet in force:
~ operations.image.generate.cost: 15 -> 16
This cancels version ${may.version}, which was waiting to take effect at 2026-05-01T00:00:00.000Z.
This cancels version ${april.version}, which was waiting to take effect at 2026-04-01T00:00:00.000Z.
Published version ${may.version + 1}, in force from 2026-03-20T12:00:00.000Z.
`,
  );
});

it('a warning is shown by check and by apply, and fails neither', async () => {
  const text = await catalogWith(({ operations: [{ variants }] }) =>
    variants.push({ when: { size: 'l*' }, cost: 1 }, { when: { size: 'large' }, cost: 2 }),
  );
  const stderr = expect.stringMatching(
    /^-:\d+: warning: operations\.0\.variants\.1\.when can never match: .*\n$/,
  );

  for (const line of ['catalog check -', 'catalog apply - --dry-run']) {
    expect(await meterbook(line, text)).toMatchObject({ code: 0, stderr });
    expect((await json(line, text)).warnings).toMatchObject([
      { path: 'operations.0.variants.1.when' },
    ]);
  }
});

it('add-models writes prices that are then charged, and other models are refused', async () => {
  const prices = (price) => `{
    "owl": { "input_cost_per_token": ${price}, "output_cost_per_token": 1e-05 },
    "owl-mini": { "input_cost_per_token": 1.5e-07, "output_cost_per_token": 6e-07 },
    "owl-voice": { "input_cost_per_second": 0.0001 } }`;
  const file = join(await createFolder(), 'catalog.json');
  writeFileSync(file, await catalogWith(() => undefined));
  const line = `catalog add-models - --catalog ${file} --operation llm --credits-per-dollar 100 --models`;
  const charge = (dimensions) =>
    server.api.post('/v1/accounts/models/charges', {
      operation: 'llm',
      usage: { input_tokens: 1000, output_tokens: 100 },
      dimensions,
    });

  expect((await meterbook(`${line} owl*`, prices('2.5e-06'))).stdout).toBe(
    `Skipped owl-voice: it has input_cost_per_second.\nWrote 2 models in the operation llm of ${file}.\n`,
  );
  await json(`catalog apply ${file}`);
  expect((await charge({ model: 'owl-mini' })).body.amount).toBe('0.021');
  for (const dimensions of [{ model: 'owl-voice' }, { model: 'owl-2' }, undefined]) {
    expect((await charge(dimensions)).status).toBe(400);
  }

  expect((await json(`${line} owl*`, prices('2.5e-06'))).changed).toBe(false);
  expect((await meterbook(`${line} owl-voice`, prices('2e-06'))).code).toBe(1);
  await json(`${line} owl*`, prices('2e-06'));
  expect((await meterbook(`catalog apply ${file} --dry-run`)).stdout).toBe(
    '~ operations.llm.variants.(model=owl).rates.input_tokens.credits: 250 -> 200\nNothing was published.\n',
  );
});

describe('accounts', () => {
  beforeAll(async () => {
    const catalog = await catalogWith(({ plans }) =>
      plans.push(
        { key: 'taste', name: 'Taste', credits: 50, trial: { days: 14, then: 'free' } },
        {
          key: 'flex',
          name: 'Flex',
          credits: 1000,
          overage: { limit: 500, price: '0.012' },
          caps: [{ credits: 2000, per: 'day' }],
        },
      ),
    );
    await server.api.ok('PUT', '/v1/catalog', catalog);
  });

  it('are given terms, which balance shows until they are cleared', async () => {
    await server.api.ok('POST', '/v1/accounts', { id: 'terms', plan: 'taste' });
    const terms = 'Trial ends    2026-04-03T12:00:00.000Z\nMultiplier    0.8\nMember limit  25\n';

    expect((await meterbook('accounts set terms --multiplier 0.8 --member-limit 25')).stdout).toBe(
      `Account       terms\nStatus        on trial\nPlan          taste\n${terms}`,
    );
    expect((await meterbook('balance terms')).stdout).toContain(terms);
    await json('accounts set terms --multiplier none');
    const { multiplier, memberLimit } = await json('balance terms');
    expect([multiplier ?? null, memberLimit]).toEqual([null, '25']);
  });

  it('show their caps and overage, and restart a period once for a key', async () => {
    await server.api.ok('POST', '/v1/accounts', { id: 'heavy', plan: 'flex' });
    await server.api.ok('POST', '/v1/accounts/heavy/charges', { amount: 1400 });
    const { stdout } = await meterbook('balance heavy');
    expect(stdout).toContain('Overage    400 of 500, at 0.012 USD a credit\nDue        4.8 USD\n');
    expect(stdout).toMatch(/^day +1400 +2000 +2026-03-21T00:00:00\.000Z$/m);

    const restart = 'accounts change-plan heavy flex --restart-period --idempotency-key paid';
    await json(restart);
    await server.api.ok('POST', '/v1/accounts/heavy/charges', { amount: 1 });
    await json(restart);
    expect((await json('balance heavy')).balance).toBe('999');
  });

  it('are closed, listed apart, and reopened', async () => {
    await server.api.ok('POST', '/v1/accounts', { id: 'leaver', name: 'Leaver' });
    const listed = async (flags) =>
      (await json(`accounts list --search leaver${flags}`)).data.map(({ id }) => id);

    expect((await meterbook('accounts close leaver')).code).toBe(2);
    expect((await meterbook('accounts reopen leaver')).stderr).toBe(
      'error: leaver is not closed\n',
    );
    expect((await json('accounts close leaver --yes')).closed).toBe(true);
    await server.settle();
    expect([await listed(''), await listed(' --closed')]).toEqual([[], ['leaver']]);
    expect((await meterbook('balance leaver')).stdout).toMatch(/^Account +leaver \(closed\)\n/);

    expect(await json('accounts reopen leaver --plan pro --name Back')).toMatchObject({
      plan: 'pro',
      name: 'Back',
    });
    await server.settle();
    expect([await listed(''), await listed(' --closed')]).toEqual([['leaver'], []]);
  });
});

it.each([
  ['accounts reopen nobody', 1, /^error: .*nobody/],
  ['accounts set acme', 2, /give --multiplier or --member-limit/],
  ['accounts set acme --multiplier half', 1, /^error: multiplier: /],
  ['balance nobody', 1, /^error: .*nobody/],
  ['grant acme 0.0000001', 1, /^error: amount: must have at most 6 decimal places/],
  ['import no-such-file.csv', 1, /^error: Cannot read no-such-file.csv: no such file/],
  ['catalog check -', 1, /^-:2: plans\.0\.credits /m],
  ['import - --map Tokens=tokens', 2, /Write COLUMN=FIELD/],
  ['report --group-by week', 2, /Choose from hour, day/],
])('%s exits with %i and names the cause', async (line, code, message) => {
  const catalog = 'plans:\n  - { key: free, name: Free, credits: -1 }\noperations: []\n';
  expect(await meterbook(line, catalog)).toEqual({
    code,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
