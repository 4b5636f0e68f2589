import fc from 'fast-check';
import { UnreadableUsage, UsageChunkFilter, UsageScanner } from './index';

const events = (items: unknown[], newline = '\n') =>
  items
    .map((item) => `data: ${typeof item === 'string' ? item : JSON.stringify(item)}`)
    .map((line) => line + newline + newline)
    .join('');

function pieces(text: string, size: number): Buffer[] {
  const bytes = Buffer.from(text);
  const count = Math.ceil(bytes.length / size);
  return Array.from({ length: count }, (_, at) => bytes.subarray(at * size, (at + 1) * size));
}

function scan(text: string, size = 1 << 16): UsageScanner {
  const scanner = new UsageScanner();
  for (const piece of pieces(text, size)) scanner.write(piece);
  return scanner;
}

const SIZES = [1, 2, 3, 7, 64, 1 << 20];
const USED = { input_tokens: 30, cache_read_tokens: 70, cache_write_tokens: 0, output_tokens: 5 };
const decoy = 'é "usage":{"prompt_tokens":1} \\ \n\ndata: {"usage":{"prompt_tokens":1}}';
const chatUsage = {
  prompt_tokens: 100,
  completion_tokens: 5,
  total_tokens: 105,
  prompt_tokens_details: { cached_tokens: 70 },
};
const text = { model: 'm', choices: [{ delta: { content: decoy } }], usage: null };
const usageChunk = { model: 'm', choices: [], usage: chatUsage };
const response = {
  model: 'm',
  usage: { input_tokens: 100, input_tokens_details: { cached_tokens: 70 }, output_tokens: 5 },
  metadata: { usage: { input_tokens: 1 }, model: 'decoy' },
};
const anthropic = [
  {
    type: 'message_start',
    message: {
      model: 'm',
      usage: { input_tokens: 30, cache_read_input_tokens: 70, output_tokens: 1 },
    },
  },
  { type: 'content_block_start', content_block: { input: { usage: { input_tokens: 1 } } } },
  { type: 'message_delta', usage: { input_tokens: null, output_tokens: 5 } },
];
const gemini = [
  { usageMetadata: { promptTokenCount: 100, totalTokenCount: 100 }, modelVersion: 'm' },
  {
    candidates: [{ content: { parts: [{ text: decoy }] } }],
    usageMetadata: {
      promptTokenCount: 100,
      cachedContentTokenCount: 70,
      candidatesTokenCount: 5,
      totalTokenCount: 105,
    },
  },
];

describe('the scanner', () => {
  it.each([
    ['a chat completion', JSON.stringify({ ...text, usage: chatUsage })],
    ['JSON after a BOM and blank lines', `\uFEFF\n \n${JSON.stringify(response, null, 2)}`],
    ['a chat stream', `: waiting\n\n${events([text, usageChunk, '[DONE]'])}`],
    ['a stream with CRLF', events([text, usageChunk], '\r\n')],
    ['a stream with CR', events([text, usageChunk], '\r')],
    ['a stream with a broken event', events(['{"choices":[{"text":"', usageChunk])],
    [
      'an event of several lines',
      `event: x\n${JSON.stringify(usageChunk, null, 1).replace(/^/gm, 'data:')}\n\n`,
    ],
    ['a stream of responses', events([{ response: { usage: null } }, { response, number: 2 }])],
    ['an Anthropic stream', events(anthropic)],
    [
      'a relay that ends with an input of 0',
      events([anthropic[0], { usage: { input_tokens: 0, output_tokens: 5 } }]),
    ],
    ['a Gemini stream', events(gemini, '\r\n')],
    ['a Gemini list', JSON.stringify(gemini, null, 2)],
  ])('reads %s, wherever it is cut', (_, body) => {
    for (const size of SIZES) {
      const scanner = scan(body, size);
      expect([scanner.usage(), scanner.model]).toEqual([USED, 'm']);
    }
  });

  it('finds what JSON.parse finds, among any other members', () => {
    const others = fc.dictionary(fc.constantFrom('a', 'data', 'usages', '"', '\\'), fc.jsonValue());
    fc.assert(
      fc.property(others, others, fc.integer({ min: 1, max: 50 }), (before, after, size) => {
        const body = JSON.stringify({ ...before, usage: chatUsage, b: after, message: after });
        expect(scan(body, size).reported).toEqual(chatUsage);
        expect(scan(events([body]), size).reported).toEqual(chatUsage);
      }),
      { seed: 14, numRuns: 300 },
    );
  });

  it('finds the end of a long string, whatever escapes it has', () => {
    const unit = fc.constantFrom('\\', '"', 'a', '\\'.repeat(40), 'a'.repeat(63));
    fc.assert(
      fc.property(
        fc.string({ unit, maxLength: 20 }),
        fc.integer({ min: 1, max: 500 }),
        (a, size) => {
          expect(scan(JSON.stringify({ a, usage: chatUsage }), size).reported).toEqual(chatUsage);
        },
      ),
      { seed: 14, numRuns: 1000 },
    );
  });

  it('has the usage seen so far when a stream breaks at any byte', () => {
    const body = events(anthropic);
    const first = body.indexOf('"output_tokens":1}') + 18;
    const last = body.indexOf('"output_tokens":5}') + 18;
    for (let length = 0; length <= body.length; length++) {
      const scanner = scan(body.slice(0, length));
      if (length < first) expect(() => scanner.usage()).toThrow(UnreadableUsage);
      else expect(scanner.usage()).toEqual({ ...USED, output_tokens: length < last ? 1 : 5 });
    }
  });

  it("counts the cache once when a compaction moves it out of the stream's first usage", () => {
    const cache = {
      cache_read_input_tokens: 5000,
      cache_creation_input_tokens: 40,
      cache_creation: { ephemeral_1h_input_tokens: 40 },
    };
    const first = { input_tokens: 100, output_tokens: 1, ...cache };
    const last = {
      input_tokens: 20,
      output_tokens: 5,
      cache_read_input_tokens: 0,
      cache_creation_input_tokens: 0,
      iterations: [{ type: 'compaction', ...first }],
    };
    expect(scan(events([{ message: { usage: first } }, { usage: last }])).usage()).toEqual({
      input_tokens: 120,
      cache_read_tokens: 5000,
      cache_write_tokens: 0,
      cache_write_1h_tokens: 40,
      output_tokens: 6,
    });
  });

  it('reads past a member of any size', () => {
    const body = JSON.stringify({ data: [{ b64_json: 'A'.repeat(5e6) }], usage: chatUsage });
    expect(scan(body).usage()).toEqual(USED);
  });

  it.each([
    ['no usage', events([text, '[DONE]'])],
    ['plain text', 'Hello'],
    ['a usage that is no object', events([usageChunk, { usage: 5 }])],
    ['a usage too large to keep', JSON.stringify({ usage: { ...chatUsage, x: 'A'.repeat(3e5) } })],
  ])('never takes %s for 0', (_, body) => {
    expect(() => scan(body).usage()).toThrow(UnreadableUsage);
  });
});

describe('the filter', () => {
  function filter(body: string, size: number): string {
    const hiding = new UsageChunkFilter();
    const passed = pieces(body, size).map((piece) => hiding.write(piece));
    return Buffer.concat([...passed, hiding.end()]).toString();
  }

  it.each(['\n', '\r\n', '\r'])('drops the usage chunk alone, with lines ending in %j', (end) => {
    const liteLlm = { ...usageChunk, choices: [{ index: 1, delta: { content: null } }] };
    for (const size of SIZES) {
      expect(filter(events([text, usageChunk, text, liteLlm, '[DONE]'], end), size)).toBe(
        events([text, text, '[DONE]'], end),
      );
    }
  });

  it.each([
    [
      'usage that ends the reply',
      events([{ ...usageChunk, choices: [{ finish_reason: 'stop' }] }]),
    ],
    ['usage beside content', events([{ ...text, usage: chatUsage }])],
    ['a chunk with no choices and no usage', events([{ choices: [], prompt_filter_results: [] }])],
    ['an unfinished event', 'data: {"choi'],
    ['a long event', events([{ ...text, long: 'A'.repeat(70_000) }, text])],
  ])('passes %s', (_, body) => {
    for (const size of SIZES) expect(filter(body, size)).toBe(body);
  });

  it('holds back no complete event, and at most 64 KiB of another', () => {
    const hiding = new UsageChunkFilter();
    expect(hiding.write(Buffer.from('data: 1\n\ndata: 2'))).toHaveLength(9);
    expect(hiding.write(Buffer.alloc(70_000, 'A'))).toHaveLength(70_007);
  });
});
