import { importBytes } from './testing/import-bytes';

const SPEECH = { account: 'acme', operation: 'speech' };
const idsOf = ({ events }) => events.map(({ id }) => id);

describe('a row with no id', () => {
  // These ids are in ledgers. If they changed, old files would be charged again.
  it('has an id that never changes', async () => {
    const log = `account,member,operation,time,quantity,usage.seconds,usage.inputTokens,dimensions.voice
acme,101,speech,2023-11-16 18:15:46.6805900,2,12.50,374,Zoë
acme,,image,2023-11-16,,,,
acme,,image,2023-11-16,1,0,,`;

    expect(idsOf(await importBytes(log))).toEqual([
      'row_fc1e02e25ba571e079709b544e9e88c3_1',
      'row_4db6c371a833d4f061939ca3d12229ae_1',
      'row_4db6c371a833d4f061939ca3d12229ae_2',
    ]);
  });

  it('differs from one that is a microsecond later, though the ledger keeps milliseconds', async () => {
    const log = '{"time":1700000000123456000}\n{"time":1700000000123457000}';
    const { events } = await importBytes(log, SPEECH);

    expect(events.map(({ id, time }) => [id.slice(-2), time])).toEqual(
      Array(2).fill(['_1', '2023-11-14T22:13:20.123Z']),
    );
  });

  it('is counted among its equals wherever they are, so the order of rows does not matter', async () => {
    const rows = Array.from({ length: 3000 }, (_, index) => `2026-03-04,${(index * 7) % 1000}`);
    const idsFor = async (lines) =>
      idsOf(await importBytes(`time,usage.seconds\n${lines.join('\n')}`, SPEECH)).sort();
    const ids = await idsFor(rows);

    expect(new Set(ids).size).toBe(3000);
    expect(ids.filter((id) => id.endsWith('_3'))).toHaveLength(1000);
    expect(await idsFor(rows.toSorted())).toEqual(ids);
  });
});

describe('an import', () => {
  it('reports each bad row by its line and each unmapped column by name, and charges the rest', async () => {
    const log = [
      'Exported today',
      'id,time,quantity,usage.seconds,Notes',
      'a,,,1,"two\r\nlines"',
      'b,,,some,',
      'c,,,-1,',
      'd,,1.5,1,',
      'e,2026-02-30,,1,',
      'f,46085.43,,1,',
      'g,,,1,234,',
      'h\u001b[2J,,,1,',
      '1.23457E+15,,,1,',
      ',,,1,',
      'Total,,,9,',
      'i,,,2,',
    ].join('\r\n');
    const result = await importBytes(log, SPEECH);

    expect([idsOf(result), result.totals.rejected]).toEqual([['a', 'i'], 9]);
    expect(result.notes).toEqual([
      'The header is on line 2. What is above it is not imported',
      expect.stringMatching(/^Columns not imported: "Notes"\. --map/),
      'Line 5: "some" in "usage.seconds" is not a number',
      'Line 6: "-1" in "usage.seconds" must not be negative',
      'Line 7: "1.5" in "quantity" must be a whole number from 1',
      'Line 8: "2026-02-30" in "time" is not a time, such as 2026-03-14T09:30:00Z',
      expect.stringMatching(/^Line 9: "46085.43" in "time" looks like a spreadsheet's day number/),
      'Line 10: The row has 6 cells, and the header has 5',
      'Line 11: "h\\u001b[2J" in "id" has a control character',
      'Line 12: "1.23457E+15" in "id" is an id that a spreadsheet has rounded',
      'Line 13: The row has neither an id nor a time',
    ]);
  });

  it('counts a Windows line end once where a read cuts it in two', async () => {
    const start = 'id,quantity,notes\r\na,1,'.padEnd(64 * 1024 - 1, 'x');
    const { notes } = await importBytes(`${start}\r\nb,0,\r\n`, SPEECH);
    expect(notes.at(-1)).toMatch(/^Line 3: /);
  });

  it('keeps every digit of a long JSON id, and goes on past a broken line', async () => {
    const result = await importBytes(
      '{"id":12345678901234567891}\n{"id":\n{"id":["a"]}\n{"id":7}',
      SPEECH,
    );

    expect(idsOf(result)).toEqual(['12345678901234567891', '7']);
    expect(result.notes).toEqual([
      'Line 2: The line is not JSON: Unexpected end of JSON input',
      'Line 3: "id" is neither text nor a number',
    ]);
  });

  it.each(['ACME', 'acme.'])('stops at %s beside acme, unless a flag allows it', async (other) => {
    const log = `id,account\n1,acme\n2,${other}\n3,${other}`;
    const { events, error } = await importBytes(log, { operation: 'image' });
    expect([events, error]).toEqual([
      [],
      expect.stringContaining(
        `"${other}" (line 3) would be opened as a new account beside the account on line 2`,
      ),
    ]);
    const { totals } = await importBytes(log, { operation: 'image', allowSimilarAccounts: true });
    expect(totals).toMatchObject({ charged: 3, accountsOpened: 2 });
  });

  it('sends only one of the rows that share an id, however far apart they are', async () => {
    const rows = [...Array(1200).keys()].map((id) => `${id},1`);
    const run = (last, options = {}) =>
      importBytes(`id,quantity\n${rows.join('\n')}\n${last}`, { ...SPEECH, ...options });
    const sent = ({ events, totals }) => [
      events.filter(({ id }) => id === '0').map(({ data }) => data.quantity),
      totals.duplicates,
    ];

    expect(sent(await run('0,1.0'))).toEqual([[1], 1]);
    expect(sent(await run('0,7', { repeatedIds: 'first' }))).toEqual([[1], 1]);
    expect(sent(await run('0,7', { repeatedIds: 'last' }))).toEqual([[7], 1]);
    expect(await run('0,7')).toMatchObject({
      events: [],
      error: expect.stringMatching(
        /"0" is on line 2 and on line 1202, which differ.*--repeated-ids/,
      ),
    });
  });

  it('stops at an outage, and says that running it again is safe', async () => {
    const log = `id\n${[...Array(3000).keys()].join('\n')}`;
    const { error } = await importBytes(log, SPEECH, () => new Response('', { status: 503 }));
    expect(error).toMatch(/^The import did not finish, and is safe to run again\. .* 503$/);
  });
});

it('a dry run prices every row and sends none', async () => {
  const log =
    'id,operation,quantity,usage.inputTokens\na,chat,,374\nb,image,3,\nb,image,3,\nc,imgae,,\nd,image,9000000000000,\n';
  const { events, totals, notes } = await importBytes(log, { account: 'acme', dryRun: true });

  expect([events, totals]).toEqual([
    [],
    { charged: 2, duplicates: 1, conflicts: 0, rejected: 2, accountsOpened: 1, credits: '30.1122' },
  ]);
  expect(notes).toEqual([
    expect.stringMatching(/^Line 5: .*"imgae"/),
    expect.stringMatching(/^Line 6: quantity: /),
  ]);
});
