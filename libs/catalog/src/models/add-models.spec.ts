import { formatAmount, parseAmount } from '@meterbook/amounts';
import iconv from 'iconv-lite';
import { readCatalog } from '../files/read-catalog';
import { costOf } from '../prices/cost';
import { PriceList } from '../prices/price-list';
import { DEFAULT_TEXT, draft, operation } from '../testing/catalogs';
import { addModels } from './add-models';
import { selectModels } from './litellm-prices';

const PRICES = `{
  "sample_spec": { "input_cost_per_token": 0.0, "output_cost_per_token": 0.0 },
  "last_updated": "2026-01-01",
  "owl": { "mode": "chat", "input_cost_per_token": 2.5e-06, "output_cost_per_token": 1e-05,
    "cache_read_input_token_cost": 0.00000125, "input_cost_per_token_batches": 1.25e-06 },
  "owl-mini": { "mode": "chat", "input_cost_per_token": 1.5e-07, "output_cost_per_token": 6E-7 },
  "owl-audio": { "mode": "chat", "input_cost_per_token": 2.5e-06, "output_cost_per_token": 1e-05,
    "input_cost_per_audio_token": 4e-05 },
  "heron": { "mode": "chat", "input_cost_per_token": 3e-06, "output_cost_per_token": 1.5e-05,
    "cache_creation_input_token_cost": 3.75e-06, "cache_creation_input_token_cost_above_1hr": 6e-06,
    "cache_read_input_token_cost": 3e-07,
    "input_cost_per_token_above_200k_tokens": 6e-06, "output_cost_per_token_above_200k_tokens": 2.25e-05,
    "cache_creation_input_token_cost_above_1hr_above_200k_tokens": 1.2e-05,
    "input_cost_per_token_above_500k_tokens": 9e-06 }
}`;

const select = (prices, patterns = ['*'], perDollar = '100') =>
  selectModels(prices, patterns, parseAmount(perDollar));

function add(text, patterns = ['*'], key = 'chat') {
  const result = addModels(Buffer.from(text), key, select(PRICES, patterns).priced);
  return { ...result, text: result.file && Buffer.from(result.file).toString() };
}

function cost(catalog, model, usage, payer = {}) {
  const work = { operation: 'chat', usage, dimensions: model && { model } };
  const tariff = new PriceList(catalog.operations, 1).tariff(work, payer);
  const result = 'code' in tariff ? tariff : costOf(tariff.price, work);
  return typeof result === 'bigint' ? formatAmount(result) : result.code;
}

const one = (fields, perDollar = '100') => select(`{ "m": { ${fields} } }`, ['m'], perDollar);
const IN_AND_OUT = '"input_cost_per_token": 1e-6, "output_cost_per_token": 2e-6';

describe("LiteLLM's price list", () => {
  it.each([
    ['1.5e-07', '100', '15', 1e6],
    ['"1.5e-07"', '1', '0.15', 1e6],
    ['0.0', '100', '0', 1e6],
    ['2.9999900000000002e-06', '100', '29999900000.000002', 1e14],
    ['1e-13', '0.5', '0.000005', 1e8],
  ])(
    'turns %s dollars a token at %s to the dollar into an exact rate',
    (price, rate, credits, per) => {
      expect(one(`"input_cost_per_token": ${price}`, rate).priced[0].rates).toEqual({
        input_tokens: { credits, per },
      });
    },
  );

  it.each([
    [`${IN_AND_OUT}, "input_cost_per_audio_token": 4e-5`, 'it has input_cost_per_audio_token'],
    [`${IN_AND_OUT}, "output_cost_per_image": 0.04`, 'it has output_cost_per_image'],
    [
      `${IN_AND_OUT}, "output_cost_per_reasoning_token": 9e-6`,
      'it has output_cost_per_reasoning_token',
    ],
    [`${IN_AND_OUT}, "a_new_kind_of_cost": 1`, 'it has a_new_kind_of_cost'],
    ['"input_cost_per_second": 0.0001', 'it has input_cost_per_second'],
    ['"tiered_pricing": [{ "range": [0, 1000] }]', 'it has tiered_pricing'],
    ['"mode": "chat"', 'it has no input_cost_per_token'],
    ['"mode": "chat", "input_cost_per_token": 1e-6', 'it has no output_cost_per_token'],
    ['"input_cost_per_token": -1', 'its input_cost_per_token is not a price'],
    [
      '"input_cost_per_token": 1e-30',
      'its input_cost_per_token has more digits than a rate can hold',
    ],
  ])('skips a model with %s', (fields, reason) => {
    expect(one(fields)).toMatchObject({ priced: [], skipped: [{ model: 'm', reason }] });
  });

  it('keeps a model whose other prices are 0, or the same as for text', () => {
    const others = '"input_cost_per_image": 0.0, "output_cost_per_reasoning_token": 0.000002';
    expect(one(`${IN_AND_OUT}, ${others}`).skipped).toEqual([]);
  });

  it('skips a name that a catalog would take for a prefix, or for another model', () => {
    const list = `{ "a*": { ${IN_AND_OUT} }, "B": { ${IN_AND_OUT} }, "b": { "input_cost_per_token": 1 },
      "C": { ${IN_AND_OUT} }, "c": { ${IN_AND_OUT} } }`;
    const { priced, skipped } = select(list);

    expect(priced.map(({ model }) => model)).toEqual(['C']);
    expect(skipped.map(({ model }) => model)).toEqual(['b', 'a*']);
  });

  it('matches whole names, and reports a pattern that matches none', () => {
    const { priced, unmatchedPatterns } = select(PRICES, [
      'OWL',
      '*ron',
      'o.l-mini',
      'sample_spec',
    ]);

    expect(priced.map(({ model }) => model)).toEqual(['heron', 'owl']);
    expect(unmatchedPatterns).toEqual(['o.l-mini', 'sample_spec']);
  });

  it('is the same in UTF-16, and is refused if it is not an object of models', () => {
    expect(select(iconv.encode(PRICES, 'utf-16'))).toEqual(select(PRICES));
    expect(() => select('<html>')).toThrow(/^The price list is not valid JSON/);
    expect(() => select('[{}]')).toThrow(/^The price list has no models/);
  });
});

describe('a catalog with added models', () => {
  const { catalog } = add(DEFAULT_TEXT);

  it.each([
    ['owl', { input_tokens: '1000', output_tokens: '100' }, '0.35'],
    ['owl', { cache_read_tokens: '1000' }, '0.125'],
    ['owl-mini', { input_tokens: '1000', cache_read_tokens: '1000' }, '0.03'],
    ['heron', { cache_write_tokens: '1000', cache_write_1h_tokens: '1000' }, '0.975'],
    ['heron', { input_tokens: '200000' }, '60'],
    [
      'heron',
      { input_tokens: '200000', cache_read_tokens: '1000', output_tokens: '1000' },
      '122.28',
    ],
    ['heron', { cache_write_1h_tokens: '250000' }, '300'],
    ['heron', { input_tokens: '600000', output_tokens: '1000' }, '542.25'],
  ])('prices %s with %j at %s', (model, usage, credits) => {
    expect(cost(catalog, model, usage)).toBe(credits);
  });

  it.each(['owl-audio', 'owl-2', 'ow', undefined])('refuses the model %s', (model) => {
    expect(cost(catalog, model, { input_tokens: '1000' })).toBe('INVALID_REQUEST');
  });

  it('refuses and names a model that a later run leaves out', () => {
    const result = add(add(DEFAULT_TEXT).text, ['owl']);

    expect(result.removed).toEqual(['heron', 'owl-mini']);
    expect(cost(result.catalog, 'owl-mini', { input_tokens: '1' })).toBe('INVALID_REQUEST');
  });

  it('names a model that had a price of its own and is not in the price list', () => {
    const variants = [{ when: { model: ['own', 'OWL'] }, cost: 1 }];
    const text = JSON.stringify(draft({ operations: [operation({ key: 'chat', variants })] }));

    expect(add(text).removed).toEqual(['own']);
  });

  it('holds 999 models with cache prices, and says so when there are more', () => {
    const fields = `${IN_AND_OUT}, "cache_read_input_token_cost": 1e-7, "cache_creation_input_token_cost": 1.25e-6`;
    const entries = Array.from({ length: 1000 }, (_, at) => `"vendor/model-${at}": { ${fields} }`);
    const { priced } = select(`{ ${entries.join()} }`);
    const file = Buffer.from(DEFAULT_TEXT);

    expect(
      addModels(file, 'chat', priced.slice(1)).catalog.operations.at(-1).variants,
    ).toHaveLength(999);
    expect(() => addModels(file, 'chat', priced)).toThrow(/^1000 models match/);
  });
});

describe('the file that models are added to', () => {
  const HEAD =
    '# Prices\nplans: [{ key: free, name: Free, credits: 100, version: 1.10 }] # one plan\n';
  const TAIL = '\n# The end\nroutes: [{ method: POST, path: /chat, operation: chat }]\n';
  const DRAW = '{ id: 7, key: draw, name: Draw, type: image, cost: 1.50 }';
  const CHAT = 'id: 1, key: chat, name: Chat, type: text';
  const yaml = (operations) => HEAD + operations + TAIL;
  const chat = operation({ key: 'chat', name: 'Café "chat"', retired: true });
  const commentsIn = (text) => (text.match(/#.*/g) ?? []).sort();

  it.each([
    ['an empty list', yaml('operations: [] # none yet')],
    ['a block list', yaml(`operations:\n  - ${DRAW} # dear\n  # - { id: 8 }`)],
    [
      'an unindented list',
      yaml('operations:\n- id: 7\n  key: draw\n  name: D\n  type: t\n  cost: 1'),
    ],
    ['a flow list', yaml(`operations: [${DRAW},]`)],
    ['a flow list that has it', yaml(`operations: [{ ${CHAT}, cost: 1 }, ${DRAW}]`)],
    [
      'a flow mapping',
      yaml(`operations:\n  # before\n  - { ${CHAT}, cost: 1 } # beside\n  # after\n  - ${DRAW}`),
    ],
    [
      'a block mapping',
      yaml(`operations:
  - # first
    id: 1 # fixed
    key: chat
    # the old rates
    rates:
      # in
      input_tokens: { credits: 1 } # each
    name: Chat
    type: text # last
    # below

  # next
  - ${DRAW}`),
    ],
    ['a merge key', yaml(`operations:\n  - &d ${DRAW}\n  - { <<: *d, id: 1, key: chat }`)],
    [
      'an anchor on it',
      yaml(`operations:\n  - &c { ${CHAT}, cost: 1 }\n  - { <<: *c, id: 2, key: b }`),
    ],
    [
      'an anchor above it',
      yaml(
        'operations:\n  - &c\n    id: 1\n    key: chat\n    name: C\n    type: t\n    cost: 1\n  - { <<: *c, id: 2, key: b }',
      ),
    ],
    ['anchored rates', DEFAULT_TEXT.replaceAll('chat.complete', 'chat')],
    ['no last line end', `${HEAD}operations:\n  - ${DRAW}`],
    ['JSON', JSON.stringify(draft(), null, 2)],
    ['JSON with tabs that has it', JSON.stringify(draft({ operations: [chat] }), null, '\t')],
    ['compact JSON that has it', JSON.stringify(draft({ operations: [chat] }))],
    ['JSON with an empty list', JSON.stringify(draft({ operations: [] }))],
  ])('keeps all else, and is the same after a second run: %s', (name, text) => {
    const result = add(text);
    const others = (catalog) => catalog.operations.filter(({ key }) => key !== 'chat');
    const before = readCatalog(text.replace(TAIL, '')).catalog;

    expect(result.problems).toBeUndefined();
    expect(cost(result.catalog, 'owl-mini', { output_tokens: '1000' })).toBe('0.06');
    expect([result.catalog.plans, others(result.catalog)]).toEqual([before.plans, others(before)]);
    expect(commentsIn(result.text)).toEqual(commentsIn(text));
    expect(add(result.text).text).toBe(result.text);
    if (name.includes('JSON'))
      expect(readCatalog(JSON.stringify(JSON.parse(result.text))).catalog).toEqual(result.catalog);
  });

  it('changes no byte outside the operation', () => {
    expect(add(yaml(`operations:\n  - ${DRAW}   # dear`), ['owl-mini']).text).toBe(
      yaml(`operations:
  - ${DRAW}   # dear
  - id: 8
    key: chat
    name: chat
    type: ai_text
    rates:
      unspecified_model: { credits: 1 }
    dimensions:
      model: [ unspecified, owl-mini ]
    variants:
      - when: { model: owl-mini }
        rates:
          input_tokens: { credits: 15, per: 1000000 }
          output_tokens: { credits: 60, per: 1000000 }`),
    );
  });

  it("keeps the operation's multiplier, other dimensions and prices for an account", () => {
    const result = add(
      yaml(`operations:
  - { ${CHAT}, cost: 1, multiplier: 2, dimensions: { tier: [slow, fast] }, variants: [
      { when: { account: acme }, cost: 0 } ] }`),
    );

    expect(result.keptVariants).toBe(1);
    expect(result.catalog.operations[0].dimensions.tier).toEqual(['slow', 'fast']);
    expect(cost(result.catalog, 'owl', { input_tokens: '1000' })).toBe('0.5');
    expect(cost(result.catalog, 'owl', { input_tokens: '1000' }, { account: 'acme' })).toBe('0');
    expect(add(result.text).text).toBe(result.text);
  });

  it.each([
    ['utf-8', '\uFEFF'],
    ['utf-16le', '\uFEFF'],
    ['windows-1252', ''],
  ])('stays in %s, with its line ends', (encoding, mark) => {
    const text = `# Café\n${DEFAULT_TEXT}`;
    const saved = (each) => iconv.encode(mark + each.replaceAll('\n', '\r\n'), encoding);
    const { file } = addModels(saved(text), 'chat', select(PRICES).priced);

    expect(saved(add(text).text).equals(file)).toBe(true);
  });

  it('is refused, with the line, if it has a problem of its own', () => {
    expect(add(yaml('operations: []\ncurrency: dollars')).problems).toEqual([
      { path: 'currency', message: expect.stringContaining('must be'), line: 4 },
    ]);
    expect(add('plans: [').problems).toEqual([
      { path: '', message: expect.stringContaining('not valid YAML'), line: 1 },
    ]);
  });
});
