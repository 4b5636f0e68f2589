import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { workbookOf, zipOf } from './testing/archives';
import { importBytes } from './testing/import-bytes';

const TABLE = [
  ['account', 'operation', 'time', 'usage.inputTokens', 'usage.seconds', 'dimensions.voice'],
  ['acme', 'chat', '2026-03-04T10:15:46Z', '12374', '', ''],
  ['acme', 'speech', '2026-03-14T18:00:00Z', '', '1234.5', 'Zoë'],
];
const saved = (delimiter, changes = {}) =>
  TABLE.map((cells) => cells.map((cell) => changes[cell] ?? cell).join(delimiter) + '\n').join('');
const timed = (first, second, delimiter = ',') =>
  saved(delimiter, { '2026-03-04T10:15:46Z': first, '2026-03-14T18:00:00Z': second });
const CSV = saved(',');
const HEADER = TABLE[0].join();
const JSON_LINES = `{"account":"acme","operation":"chat","time":1772619346000,"usage":{"inputTokens":12374}}

{"usage.seconds":"1,234.5","dimensions":{"voice":"Zoë"},"member":null,"account":"acme","operation":"speech","time":"2026-03-14 18:00"}`;

const OBJECTS = JSON_LINES.split('\n\n').map((line) => JSON.parse(line));
const SHEET = [
  TABLE[0],
  ['acme', 'chat', { date: 46085.427615740744 }, 12374],
  [],
  ['acme', 'speech', { date: 46095.75 }, null, 1234.5000000000002, 'Zoë'],
];

let reference;
beforeAll(async () => (reference = (await importBytes(CSV)).events));

it('a clean file becomes usage events', () => {
  const common = { specversion: '1.0', id: expect.any(String), source: 'import', subject: 'acme' };
  expect(reference).toEqual([
    {
      ...common,
      type: 'chat',
      time: '2026-03-04T10:15:46Z',
      data: { usage: { inputTokens: '12374' } },
    },
    {
      ...common,
      type: 'speech',
      time: '2026-03-14T18:00:00Z',
      data: { usage: { seconds: '1234.5' }, dimensions: { voice: 'Zoë' } },
    },
  ]);
});

it.each([
  ['a byte-order mark', `\ufeff${CSV}`],
  ['UTF-16 with tabs', iconv.encode(saved('\t'), 'utf-16le', { addBOM: true })],
  ['UTF-16 with no mark', iconv.encode(CSV, 'utf-16be')],
  ['a named code page', iconv.encode(CSV, 'cp1252'), { encoding: 'windows-1252' }],
  [
    'a code page that only the title needs',
    Buffer.concat([Buffer.from('März\n', 'latin1'), Buffer.from(CSV)]),
  ],
  ['a separate accent', CSV.normalize('NFD')],
  ['Windows line ends', CSV.replaceAll('\n', '\r\n')],
  ['old Mac line ends', CSV.replaceAll('\n', '\r')],
  ['semicolons and a sep line', `sep=;\n${saved(';')}`],
  ['details above the header', `Usage report, "March\nAccount,acme\n\n${CSV}`],
  ['empty rows', CSV.replaceAll('\n', '\n,,,,,\n  \n')],
  ['a repeated header', CSV.replace('acme,speech', `${HEADER}\nacme,speech`)],
  ['quotes and padding', CSV.replace(/[^,\n]+/g, ' " $&" ')],
  ['headers in capitals', CSV.replace(HEADER, HEADER.toUpperCase())],
  ['headers as words', saved(',', { 'usage.inputTokens': 'Usage Input Tokens' })],
  [
    'a mapped header',
    saved(',', { time: 'Logged At' }),
    { map: [{ title: 'logged_at', field: { kind: 'time' } }] },
  ],
  ['columns in another order', TABLE.map((cells) => cells.toReversed().join()).join('\n')],
  ['thousands commas', saved(',', { 12374: '"12,374"', 1234.5: '"1,234.50"' })],
  ['decimal commas', saved(';', { 1234.5: '1\u00a0234,5' })],
  [
    'thousands points',
    saved(';', { 12374: '12.374', 1234.5: '1.234,5' }),
    { decimalMark: 'comma' },
  ],
  ['exponents and points', saved(',', { 12374: '12374.0', 1234.5: '1.2345E+03' })],
  ['US times', timed('3/4/2026 10:15:46 AM', '3/14/2026 6:00 PM')],
  ['British times', timed('04/03/2026 10:15:46', '14/03/2026 18:00')],
  ['German times', timed('04.03.2026, 10:15:46', '14.03.2026, 18:00', ';')],
  ['short years', timed('04/03/26 10:15:46', '14/03/26 18:00')],
  ['short years first', timed('26/03/04 10:15:46', '26/03/14 18:00'), { dateOrder: 'ymd' }],
  ['the output of date', timed('Wed Mar  4 10:15:46 UTC 2026', 'Sat 14 Mar 2026 02:00:00 PM EDT')],
  ['epoch times', timed('1772619346', '1773511200000000000')],
  ['offsets', timed('2026-03-04T15:45:46.000+05:30', '2026-03-14 14:00-0400')],
  [
    'local times',
    timed('2026-03-04 05:15:46', '2026-03-14 14:00'),
    { timeZone: 'America/New_York' },
  ],
  [
    'dates and times apart',
    saved(',', {
      time: 'Date,Time',
      [TABLE[1][2]]: '3/4/2026,10:15:46',
      [TABLE[2][2]]: '3/14/2026,6:00 PM',
    }),
  ],
  [
    'a thousands point that only another column shows',
    saved(';', { 12374: '12.374', 1234.5: '1234,5' }),
  ],
  ['units in cells', saved(',', { 12374: '12374 tokens', 1234.5: '1234.5 s' })],
  ['a row of units', CSV.replace('\n', '\n,,,tokens,s,\n')],
  ['rows of totals', `${CSV}acme,Subtotal,,12374,1234.5,\nGrand total:,,,12374\n`],
  ['words for no value', saved(',', { '': 'NULL' }).replace('NULL', '\\N')],
  ['operations in capitals', saved(',', { chat: 'Chat', speech: 'SPEECH' })],
  [
    'usual headers',
    CSV.replace(HEADER, 'Customer ID,action,Timestamp (UTC),prompt_tokens,seconds,Dimension Voice'),
  ],
  ['a code fence', `\`\`\`csv\n${CSV}\`\`\`\n`],
  ['JSON Lines', JSON_LINES],
  ['a JSON list', JSON.stringify(OBJECTS)],
  [
    'a JSON list with comments',
    `// March\n${JSON.stringify(OBJECTS, null, 2).replace('{', '{ /* first */')}`,
  ],
  ['a JSON list in a field', JSON.stringify({ page: { next: null }, data: OBJECTS, more: [1] })],
  ['indented JSON objects', OBJECTS.map((each) => JSON.stringify(each, null, 2)).join('\n')],
  ['gzip', gzipSync(CSV)],
  ['gzip around a JSON list', gzipSync(JSON.stringify(OBJECTS))],
  ['zip', zipOf({ 'usage.csv': CSV, '__MACOSX/._usage.csv': '' })],
  ['a workbook', workbookOf({ Notes: [['Exported in March']], Usage: SHEET })],
  ['a workbook of two months', workbookOf({ Feb: [TABLE[0]], Mar: SHEET }), { sheet: 'mar' }],
])('saved with %s, it gives the same events and ids', async (_, contents, options = {}) => {
  const { events, totals, error } = await importBytes(contents, options);
  expect([error, totals.rejected, events]).toEqual([undefined, 0, reference]);
});

it.each([
  [
    timed('04/03/2026', '05/03/2026'),
    '"04/03/2026" (line 2, column "time") can be read in more than one way. Say which is meant: --date-order dmy or --date-order mdy',
  ],
  [
    timed('14/03/2026', '03/14/2026'),
    '"14/03/2026" (line 2, column "time") and "03/14/2026" (line 3, column "time") are written in different ways',
  ],
  [timed('26/03/14', '26/03/15'), '--date-order dmy or --date-order ymd'],
  [timed('04/03/26', '05/03/26'), 'Say which is meant: --date-order dmy or --date-order mdy'],
  [
    saved(';', { 12374: '12.374', 1234.5: '1234.5' }),
    '"12.374" (line 2, column "usage.inputTokens") can be read in more than one way. Say which is meant: --decimal-mark point or --decimal-mark comma',
  ],
  [saved(',', { 12374: '12.374', 1234.5: '"1234,5"' }), 'are written in different ways'],
  [
    iconv.encode(CSV, 'cp1252'),
    '(line 3, column "dimensions.voice") is not UTF-8. Name the code page',
  ],
  [
    `${CSV}acme,"chat,2026-03-15,1,,\nacme,chat,2026-03-15,1,,\n`,
    'The row on line 4 has a quote that is not closed',
  ],
  [`${CSV}${TABLE[0].toReversed().join()}\n`, 'Line 4 starts a table with other columns'],
  [
    'account,member,operation,id\nacme,101.0,image,a\n',
    '"101.0" (line 2, column "member") is an id saved as a decimal',
  ],
  [
    saved(',', { time: 'when' }),
    `--map COLUMN=time\nThe file's columns: "account", "operation", "when",`,
  ],
  [
    saved(',', { account: 'team' }),
    'No column gives the account. Add --account ACCOUNT or --map COLUMN=account',
  ],
  [
    JSON.stringify(OBJECTS).slice(0, -9),
    'The file is not JSON, or is cut short, at or after item 2',
  ],
  [`[{"id":${'['.repeat(100)}`, 'nesting depth'],
  [gzipSync(CSV).subarray(0, -12), 'The gzip file cannot be read'],
  [gzipSync(Buffer.alloc(40 * 2 ** 20, '\n')), 'unpacks to over 200 times its size'],
  [zipOf({ 'usage.csv': Buffer.alloc(40 * 2 ** 20, '\n') }), 'unpacks to over 200 times its size'],
  [
    workbookOf({ Usage: Array(100).fill(['x'.repeat(500_000)]) }),
    'unpacks to over 200 times its size',
  ],
  [workbookOf({ Usage: SHEET }).subarray(0, -30), 'The workbook or zip archive cannot be read'],
  [workbookOf({ Feb: SHEET, Mar: SHEET }), 'Give --sheet one of "Feb", "Mar"'],
  [' \n', 'The file is empty'],
])('a file in doubt charges nothing, and says why (%#)', async (contents, message) => {
  const { events, error } = await importBytes(contents);
  expect(error).toContain(message);
  expect([events, error]).toEqual([[], expect.stringMatching(/^Nothing was charged\. /)]);
});

it('a doubt on the last of many rows still charges nothing', async () => {
  const rows = 'acme,chat,2026-03-04,1,,\n'.repeat(5000);
  const { events, error } = await importBytes(`${HEADER}\n${rows}acme,chat,03/04/2026,1,,\n`);
  expect([events, error]).toEqual([[], expect.stringContaining('(line 5002, column "time")')]);
});
