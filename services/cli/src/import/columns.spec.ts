import { workbookOf } from './testing/archives';
import { DEFAULT_CATALOG, importBytes } from './testing/import-bytes';

const TIME = '2026-03-04T09:05:00Z';
const mapping = (title, kind?, name?) => ({ title, field: kind && { kind, name } });

/** Imports one row of an operation, which has these columns beside its id. */
async function importRow(operation, columns, options = {}, isJson = false) {
  const row = { id: 'a', ...columns };
  const log = isJson ? JSON.stringify(row) : `${Object.keys(row)}\n${Object.values(row)}\n`;
  const flags = { catalog: DEFAULT_CATALOG, account: 'acme', operation, ...options };
  const { events, notes, error } = await importBytes(log, flags);
  const [{ time, data } = {}] = events;
  return { read: data && { ...(time && { time }), ...data }, notes, error };
}

const tokens = (input, output, more = {}) => ({
  usage: { input_tokens: `${input}`, output_tokens: `${output}`, ...more },
});

it.each([
  ['image.generate', { Qty: 25 }, { quantity: 25 }],
  ['image.generate', { count: '3x' }, { quantity: 3 }],
  ['image.generate', { quantity: 2, count: 9 }, { quantity: 2 }],
  ['image.generate', { units: 'images', No: 0 }, {}],
  [
    'image.create',
    { usd: 1, units: 0.5 },
    { usage: { usd: '1' }, metadata: { importedDefaults: ['quantity'] } },
  ],
  ['image.generate', { createdAt: 1772615100 }, { time: TIME }],
  ['image.generate', { created: 'yes' }, {}],
  ['image.generate', { date: '2026-03-04' }, { time: '2026-03-04T00:00:00Z' }],
  ['image.generate', { date: '2026-01-01', time: TIME }, { time: TIME }],
  ['image.generate', { member: 'None', usage_type: 'batch', 'Usage Notes': 'fine' }, {}],
  ['image.generate', { status: 200, latency_ms: 1772615100, retry_count: 2, model_no: 1 }, {}],
  ['avatar.generate', { 'Model Name': 'imagen3' }, { dimensions: { model: 'imagen3' } }],
  ['avatar.generate', { model: 'NULL' }, {}],
  ['image.create', { usd: '$1.25' }, { usage: { usd: '1.25' } }],
  ['image.create', { 'usage.usd': '1.25 USD' }, { usage: { usd: '1.25' } }],
  [
    'chat.complete',
    { 'Prompt Tokens': 12, completionTokens: 3, total_tokens: 15, usd: 1, calls: 4 },
    tokens(12, 3),
  ],
  [
    'chat.complete',
    { 'usage.input_tokens': 12, 'usage.output_tokens': 3, 'usage.total_tokens': 15 },
    tokens(12, 3),
  ],
  [
    'chat.complete',
    { input_tokens: 12, output_tokens: 3, cache_read_input_tokens: 5 },
    tokens(12, 3, { cache_read_tokens: '5' }),
  ],
])('%s with %j is read as %j', async (operation, columns, expected) => {
  const { read, error } = await importRow(operation, columns);
  expect([error, read]).toEqual([undefined, expected]);
});

it.each([
  ['image.generate', { num_images: 4 }, 'quantity'],
  ['image.generate', { images: 4 }, 'quantity'],
  ['image.generate', { Amount: 4 }, 'quantity'],
  ['image.generate', { date: '2026-03-04', Uhrzeit: '09:05' }, 'time'],
  ['image.generate', { when: '4 Mar 2026' }, 'time'],
  ['image.generate', { finished_at: 1772615100 }, 'time'],
  ['avatar.generate', { engine: 'Imagen3' }, 'dimensions.model'],
  ['avatar.generate', { ai_model: 'other' }, 'dimensions.model'],
  ['chat.complete', { input_tokens: 12, generated: 3 }, 'usage.output_tokens'],
  [
    'chat.complete',
    { prompt_tokens: 12, cached: 3 },
    'modelUsage.prompt_tokens_details.cached_tokens',
  ],
])('%s with %j stops, since a column looks like %s', async (operation, columns, field) => {
  const title = Object.keys(columns).at(-1);
  const { read, error } = await importRow(operation, columns);
  expect([read, error]).toEqual([
    undefined,
    expect.stringContaining(
      `Nothing was charged. The column "${title}" looks like ${field}, which has no column. Add --map "${title}=${field}"`,
    ),
  ]);
  expect((await importRow(operation, columns, { map: [mapping(title)] })).error).toBeUndefined();
});

it.each([
  ['image.create', { 'usage.usd': '€1.25' }, 'is not a number of usd: it has the unit "€"'],
  ['speech.generate', { seconds: '2 min' }, 'is not a number of seconds: it has the unit "min"'],
  ['chat.complete', { 'usage.input_tokens': '1.2k' }, 'it has the unit "k"'],
  ['chat.complete', { input_tokens: 1, output_tokens: '#VALUE!' }, 'is not a number'],
  ['image.generate', { qty: 'two' }, 'is not a number'],
  ['image.generate', { time: '09:05' }, 'is a time of day with no date'],
])('%s with %j is rejected', async (operation, columns, problem) => {
  const { read, notes } = await importRow(operation, columns);
  expect([read, notes]).toEqual([undefined, [expect.stringContaining(problem)]]);
});

describe("a provider's usage", () => {
  const CACHED = tokens(7, 3, { cache_read_tokens: '5' });

  it.each([
    {
      usage: {
        prompt_tokens: 12,
        completion_tokens: 3,
        total_tokens: 15,
        prompt_tokens_details: { cached_tokens: 5, audio_tokens: 0 },
      },
    },
    {
      usage: {
        input_tokens: 7,
        output_tokens: 3,
        cache_read_input_tokens: 5,
        service_tier: 'standard',
      },
    },
    {
      usageMetadata: { promptTokenCount: 12, cachedContentTokenCount: 5, candidatesTokenCount: 3 },
    },
    {
      modelUsage: {
        input_tokens: 12,
        output_tokens: 3,
        input_tokens_details: { cached_tokens: 5 },
      },
    },
  ])('counts cached tokens once: %j', async (columns) => {
    expect((await importRow('chat.complete', columns, {}, true)).read).toEqual(CACHED);
  });

  it('may be mapped from columns, and a path that no provider has is rejected', async () => {
    const columns = { prompt_tokens: 12, completion_tokens: 3, Cached: 5 };
    const mapped = (path) =>
      importRow('chat.complete', columns, { map: [mapping('Cached', 'modelUsage', path)] });

    expect((await mapped('prompt_tokens_details.cached_tokens')).read).toEqual(CACHED);
    expect((await mapped('cached')).notes).toEqual([
      expect.stringContaining('is modelUsage.cached, which no provider has'),
    ]);
  });
});

it('a CloudEvent is sent as it is, under its own source', async () => {
  const event = {
    ...{
      specversion: '1.0',
      id: 'a',
      source: 'shop',
      type: 'image.generate',
      subject: 'acme',
      time: TIME,
    },
    data: {
      quantity: 2,
      member: 'ana',
      hold: 'hold_1',
      metadata: { order: [7] },
      resource: { type: 'a', id: 'b' },
    },
  };
  const { events, notes } = await importBytes(JSON.stringify(event), { catalog: DEFAULT_CATALOG });
  expect([events, notes]).toEqual([[event], []]);
});

it('a long number in a line of JSON leaves its other numbers as numbers', async () => {
  const iterations = [{ type: 'compaction', input_tokens: 100, output_tokens: 20 }];
  const event = {
    ...{ specversion: '1.0', id: '1234567890123456789', source: 'shop', subject: 'acme' },
    type: 'chat.complete',
    data: { metadata: { order: 7 }, modelUsage: { input_tokens: 7, output_tokens: 3, iterations } },
  };
  const { events, notes } = await importBytes(JSON.stringify(event), { catalog: DEFAULT_CATALOG });
  expect([events.map(({ data }) => data), notes]).toEqual([
    [{ metadata: { order: 7 }, usage: { input_tokens: '107', output_tokens: '23' } }],
    [],
  ]);
});

it("a workbook's bad cells are rejected by their rows", async () => {
  const sheet = [
    ['id', 'quantity', 'notes'],
    ['a', { xml: '><f>1+1</f><v>2</v>' }, 'two\nlines'],
    ['b', { xml: '><f>1+1</f>' }],
    ['c', { xml: 't="e"><v>#REF!</v>' }],
    [123456789012345680, 1],
    [{ xml: 't="inlineStr"><is><r><t>d</t></r><r><t>e</t></r><rPh><t>x</t></rPh></is>' }, 3],
  ];
  const { events, notes } = await importBytes(workbookOf({ Usage: sheet }), {
    account: 'acme',
    operation: 'image',
  });

  expect(events.map(({ id, data }) => [id, data.quantity])).toEqual([
    ['a', 2],
    ['de', 3],
  ]);
  expect(notes.slice(1)).toEqual([
    'Row 3: "#UNCALCULATED" in "quantity" is not a number',
    'Row 4: "#REF!" in "quantity" is not a number',
    'Row 5: "1.23456789012346E+17" in "id" is an id that a spreadsheet has rounded',
  ]);
});
