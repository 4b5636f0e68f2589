import { parse } from 'csv-parse/sync';
import { runCommand } from '../support/command';
import { startMeterbook } from '../support/meterbook';

let [source, target] = [];
beforeAll(async () => {
  [source, target] = await Promise.all(
    [1, 2].map(() => startMeterbook({ now: '2027-01-15T12:00:00Z' })),
  );
});
afterAll(() => Promise.all([source.stop(), target.stop()]));

function accounts(server, line, input = '') {
  const env = { METERBOOK_URL: server.gateway.url, METERBOOK_API_KEY: server.adminKey };
  return runCommand(['accounts', ...line.split(' ')], { env, input });
}

async function importFile(server, file, flags = '') {
  const { code, stdout, stderr } = await accounts(server, `import - --json ${flags}`.trim(), file);
  return { ...JSON.parse(stdout || '{}'), code, stderr };
}

it('a file as people save it opens its accounts once, and its dry run opens none', async () => {
  const file = `Customers of 2026
Account ID;Plan;Company;Time Zone;Period Anchor;Used;Top-up;Bonus;Debt
berlin;PRO;Müller & Söhne;europe/berlin;31.12.2026;250,5;1.200;NULL;
owing;Free;NULL;;;100;;;20 credits
owing;free;;;;100;0;;20
greedy;free;;;;101;;;
lost;free;;Mars/Olympus;;;;;
Total;;;;;551,5;1.200;;40
`;
  const expected = {
    ...{ opened: 2, duplicates: 1, rejected: 2, credits: '1929.5', code: 1 },
    stderr: expect.stringMatching(
      /\nLine 6: used: is more than the allowance.*\nLine 7: "Mars\/Olympus" in "Time Zone"/,
    ),
  };
  expect(await importFile(source, file, '--dry-run')).toEqual(expected);
  expect(await importFile(source, file)).toEqual(expected);
  expect(await importFile(source, file)).toEqual({
    ...expected,
    opened: 0,
    duplicates: 3,
    credits: '0',
  });

  expect(await source.api.ok('GET', '/v1/accounts/berlin')).toMatchObject({
    ...{ plan: 'pro', name: 'Müller & Söhne' },
    ...{ timeZone: 'Europe/Berlin', periodAnchor: '2026-12-30T23:00:00.000Z' },
  });
});

it.each([
  ['id,balance\nnew,5\n', 'The column "balance" looks like topUp, which has no column'],
  ['id,product\nnew,Pro\n', 'The column "product" looks like plan, which has no column'],
  ['id,topUp\nnew,5\nnew,6\n', 'The id "new" is on line 2 and on line 3, which differ'],
  [
    'id\nnew\nNew\n',
    '"New" (line 3) would be opened as a new account beside the account on line 2',
  ],
])('a file in doubt opens nothing: %j', async (file, problem) => {
  expect(await importFile(target, file)).toEqual({
    code: 1,
    stderr: expect.stringContaining(`No account was opened. ${problem}`),
  });
});

it('an export is text in a spreadsheet, and gives the same accounts in another instance', async () => {
  const { api } = source;
  const names = {
    '007': '=1+1',
    NULL: "'=A1",
    total: ' a;@b\r\n"c" ',
    '1E5': 'None',
    plain: "'t Zoë",
  };
  for (const [id, name] of Object.entries(names)) {
    await api.ok('POST', '/v1/accounts', {
      id,
      name,
      plan: 'pro',
      timeZone: 'Asia/Kolkata',
      periodAnchor: '2026-10-31',
    });
  }
  await api.ok('POST', '/v1/accounts', { id: 'unlimited', plan: 'enterprise' });
  await api.ok('POST', '/v1/accounts/unlimited/charges', { amount: 7 });
  await api.ok('POST', '/v1/accounts', { id: 'closed' });
  await api.ok('DELETE', '/v1/accounts/closed');
  // A period ends, so those on pro have rollover.
  for (const { clock } of [source, target]) clock.set('2027-02-01T12:00:00Z');
  await api.ok('POST', '/v1/accounts/007/charges', { amount: 600.25 });
  await api.ok('PUT', '/v1/accounts/plain/addons/extra_credits', { quantity: 40 });
  await api.ok('POST', '/v1/accounts/total/holds', { amount: 30 });

  const { stdout: csv } = await accounts(source, 'export');
  expect(csv).toMatch(/^id,plan,name,timeZone,periodAnchor,used,topUp,bonus,debt\n/);
  expect(
    parse(csv)
      .flat()
      .filter((cell) => /(^|;)\s*[=+@-]|^0\d/.test(cell)),
  ).toEqual([]);
  expect(await importFile(target, csv)).toMatchObject({ rejected: 0, code: 0, stderr: '' });

  const listOf = async (server) => {
    await server.settle();
    const { data } = await server.api.ok('GET', '/v1/accounts?include=balance');
    const rows = data.map(
      ({ id, name, plan, timeZone, periodAnchor, balance: { balance, period } }) => [
        id,
        { name, plan, timeZone, periodAnchor, balance, end: period.end },
      ],
    );
    return Object.fromEntries(rows);
  };
  expect(await listOf(target)).toEqual(await listOf(source));

  const [before, after] = await Promise.all(
    [source, target].map(async (server) =>
      JSON.parse((await accounts(server, 'export --json')).stdout).sort((a, b) =>
        a.id.localeCompare(b.id),
      ),
    ),
  );
  expect(after).toEqual(before);
  expect(Object.fromEntries(before.map(({ id, name }) => [id, name]))).toMatchObject(names);
});
