import fc from 'fast-check';
import iconv from 'iconv-lite';
import { parse } from 'yaml';
import { catalogSchema } from '../schema/catalog-schema';
import { DEFAULT_TEXT } from '../testing/catalogs';
import { readCatalog } from './read-catalog';

const NOT_UTF8 = 'The file is not UTF-8 (it may be in a Windows code page); save it as UTF-8';
const NO_BREAK_SPACE = 'This line has a no-break space where YAML needs a plain one';
const COMMA =
  'A comma between digits ends the value here. Write numbers as 1000 or 9.99, put text in quotes, or put a space after a comma that separates entries';

/** A file whose one plan has these lines from line 5 on. */
const planFile = (...lines) =>
  [
    'operations: []',
    'plans:',
    '  - key: free',
    '    name: Café',
    ...lines.map((line) => `    ${line}`),
    '',
  ].join('\n');
const planOf = (...lines) => readCatalog(planFile(...lines)).catalog.plans[0];
const stopped = (line, message) => ({ problems: [{ path: '', message, line }] });

describe('a catalog file', () => {
  const text = DEFAULT_TEXT.replace('name: Pro', 'name: Pro für 日本 🚀');
  const catalog = catalogSchema.parse(parse(text));

  it('can be the default catalog', () => {
    const { plans, operations } = readCatalog(DEFAULT_TEXT).catalog;

    expect(plans.map(({ credits }) => credits)).toEqual(['100', '500', '1000', null]);
    expect(operations.find(({ key }) => key === 'email.edit').rates).toEqual({
      input_tokens: { credits: '0.3', per: 1000 },
      output_tokens: { credits: '1.5', per: 1000 },
    });
  });

  it.each(['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])(
    'reads the same in %s, with or without a byte-order mark',
    (encoding) => {
      for (const addBOM of [true, false]) {
        expect(readCatalog(new Uint8Array(iconv.encode(text, encoding, { addBOM })))).toEqual({
          catalog,
        });
      }
    },
  );

  it.each([
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['document markers', `\uFEFF---\n${text}\n---\n`],
    ['compact JSON', JSON.stringify(parse(text))],
    ['JSON indented with tabs', JSON.stringify(parse(text), null, '\t')],
  ])('reads the same with %s', (_, saved) => {
    expect(readCatalog(saved)).toEqual({ catalog });
  });

  it('is read in a Windows code page only if no value depends on which', () => {
    const file = planFile('credits: 1 # für alle');

    expect(
      readCatalog(iconv.encode(file.replace('é', 'e'), 'cp1252')).catalog.plans[0].credits,
    ).toBe('1');
    expect(readCatalog(iconv.encode(file, 'cp1252'))).toEqual(stopped(4, NOT_UTF8));
    expect(readCatalog(iconv.encode('\nplans: [{ name: "表" }]', 'cp932'))).toEqual(
      stopped(2, NOT_UTF8),
    );
  });

  it('keeps every digit of a number', () => {
    expect(planOf('credits: 999999999999.999999').credits).toBe('999999999999.999999');
    expect(readCatalog(planFile('credits: 0.10000000000000000001')).problems).toEqual([
      { path: 'plans.0.credits', message: 'must have at most 6 decimal places', line: 5 },
    ]);
  });

  it('reads other spellings of numbers, and keeps text that looks like one', () => {
    const { credits, concurrency, version, code } = planOf(
      'credits: .5',
      'concurrency: 1e3',
      'version: 1.10',
      'code: 007',
    );

    expect([credits, concurrency, version, code]).toEqual(['0.5', 1000, '1.10', '007']);
  });

  it('takes a comma between digits in JSON to separate entries', () => {
    const json =
      '{"operations":[],"plans":[{"key":"a","name":"A","credits":1,"features":[1,200]}]}';

    expect(readCatalog(json).catalog.plans[0].features).toEqual(['1', '200']);
  });

  it("merges mappings: a mapping's own fields win, then the first source", () => {
    const { plans } = readCatalog(`
      operations: []
      plans:
        - &a { key: a, name: A, credits: 1 }
        - &b { key: b, name: B, credits: 2, price: 2 }
        - { key: c, <<: [*a, *b], name: C }
    `).catalog;

    expect(plans[2]).toEqual({ ...plans[0], key: 'c', code: 'c', name: 'C', price: '2' });
  });

  it('may leave an optional section blank', () => {
    expect(readCatalog(`${planFile('credits: 1')}packs:\n#  - { id: a }`).catalog.packs).toEqual(
      [],
    );
  });
});

describe('the problems of a catalog file', () => {
  it('come in order, each with its path and line', () => {
    expect(readCatalog(planFile('perod: day', 'rateLimit:', '  perDay: many')).problems).toEqual([
      { path: 'plans.0.credits', message: 'is required', line: 3 },
      { path: 'plans.0.perod', message: 'is not a known field', line: 5 },
      {
        path: 'plans.0.rateLimit.perDay',
        message: 'must be a whole number from 0 to 2147483647',
        line: 7,
      },
    ]);
  });

  it.each([
    ['price', '9,99', 'must be a decimal, such as "40" or "0.25"'],
    ['rolloverCap', '1 000', 'must be a decimal, such as "40" or "0.25"'],
    ['concurrency', '1.000', 'must be a whole number from 0 to 2147483647'],
  ])('say how to write %s: %s', (field, value, rule) => {
    const message = `${rule}, not "${value}": write no thousands separators, and a point for decimals`;

    expect(readCatalog(planFile('credits: 1', `${field}: ${value}`)).problems).toEqual([
      { path: `plans.0.${field}`, message, line: 6 },
    ]);
  });

  it.each([
    ['rateLimit: { perDay: 1,000 }', COMMA],
    ['features: [Up to 1,000 images]', COMMA],
    ['credits:', '"credits" has no value; give it one or remove it'],
    [
      'rateLimit: { perDay:5 }',
      '"perDay:5" has no value. Put a space after each colon, and text with a comma in quotes',
    ],
    ['name: Again', '"name" is written twice here'],
    ['code: !env CODE', 'A catalog has no YAML tags, and this is one: !env'],
    ['features: [// none]', 'A comment must start with #'],
    ['features: &loop [*loop]', 'No anchor &loop ends before this alias'],
    ['<<: 1', '<< must merge a mapping or a list of mappings'],
    ['limits: { [a]: 1 }', 'A key must be plain text'],
    ['\u00A0\u00A0code: a', NO_BREAK_SPACE],
    ['code:\u00A0a', NO_BREAK_SPACE],
    ['code: \0', 'The file is not text: it holds a NUL character'],
    [`code: ${'['.repeat(100_000)}`, 'The file is nested more than 32 levels deep'],
  ])('name what YAML would misread (%#)', (line, message) => {
    expect(readCatalog(planFile(line))).toEqual(stopped(5, message));
  });

  it.each([
    ['# Nothing\n', 1, 'The catalog is empty; it needs plans and operations'],
    ['```yaml\nplans: []\n```', 1, 'This line is a Markdown fence; remove it'],
    ['\n// Prices\n{ plans: [] }', 2, 'A comment must start with #'],
    ['- a', 1, 'A catalog must be a mapping with plans and operations'],
    ['plans: []\n---\nplans: []', 2, 'A second document starts here; a file holds one'],
    [
      'plans:\n\t- key: a',
      2,
      'This is not valid YAML or JSON: Tabs are not allowed as indentation',
    ],
    [
      `${planFile('credits: 1')}]]`,
      6,
      'This is not valid YAML or JSON: Unexpected flow-seq-end token in YAML stream: "]"',
    ],
  ])('name what is wrong with the whole file (%#)', (file, line, message) => {
    expect(readCatalog(file)).toEqual(stopped(line, message));
  });

  it('include a size past the limit, also one reached through aliases', () => {
    const doublings = Array.from({ length: 50 }, (_, at) => `&a${at + 1} [*a${at}, *a${at}]`);

    expect(readCatalog(`plans: [&a0 a, ${doublings.join(', ')}]`)).toEqual(
      stopped(1, 'With its aliases expanded, the file holds more than a catalog can'),
    );
    expect(readCatalog(new Uint8Array(2 ** 21 + 1)).problems).toEqual([
      { path: '', message: 'The file is larger than 2 MiB' },
    ]);
  });

  it('quote no control character, and take __proto__ for a name', () => {
    const { problems } = readCatalog(planFile('credits: 1', '"\\e[2J": 1', '__proto__: { a: 1 }'));

    expect(problems.map(({ path }) => path)).toEqual(['plans.0.\\u{1b}[2J', 'plans.0.__proto__']);
  });

  it('are values with a line, wherever a file is damaged', () => {
    const file = planFile('credits: &c 1', 'features: [a, "b"]', '<<: { price: *c }');
    const place = fc.nat(file.length);
    const junk = fc.string({ unit: fc.constantFrom(...'{}[]:,-?&*!|>%#"\' \n\tc1'), maxLength: 4 });

    fc.assert(
      fc.property(place, fc.nat(6), junk, (at, length, inserted) => {
        const result = readCatalog(file.slice(0, at) + inserted + file.slice(at + length));
        return 'catalog' in result || result.problems[0].line >= 1;
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});
