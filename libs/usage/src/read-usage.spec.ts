import fc from 'fast-check';
import { readUsage, UnreadableUsage } from './index';

const separate = (usage: unknown) => readUsage(usage, { separateCache: true });

/** One call as each provider reports it. `output` includes `reasoning`. */
function reports(fresh: number, read: number, written: number, text: number, reasoning: number) {
  const input = fresh + read + written;
  const output = text + reasoning;
  const total = input + output;
  const chat = { prompt_tokens: input, completion_tokens: output, total_tokens: total };
  const details = { cached_tokens: read, cache_write_tokens: written };
  const anthropicCache = { cache_read_input_tokens: read, cache_creation_input_tokens: written };
  return {
    'OpenAI chat and OpenRouter': {
      ...chat,
      prompt_tokens_details: details,
      completion_tokens_details: { reasoning_tokens: reasoning },
    },
    'OpenAI responses': {
      input_tokens: input,
      input_tokens_details: details,
      output_tokens: output,
      output_tokens_details: { reasoning_tokens: reasoning },
      total_tokens: total,
    },
    LiteLLM: {
      ...chat,
      ...anthropicCache,
      prompt_tokens_details: { cached_tokens: read, cache_creation_tokens: written },
    },
    xAI: {
      ...chat,
      completion_tokens: text,
      prompt_tokens_details: details,
      completion_tokens_details: { reasoning_tokens: reasoning },
    },
    Anthropic: { input_tokens: fresh, output_tokens: output, ...anthropicCache, iterations: null },
    Bedrock: {
      inputTokens: fresh,
      outputTokens: output,
      totalTokens: total,
      cacheReadInputTokens: read,
      cacheWriteInputTokens: written,
    },
    'AI SDK 6': {
      inputTokens: input,
      inputTokenDetails: { noCacheTokens: fresh, cacheReadTokens: read, cacheWriteTokens: written },
      outputTokens: output,
      outputTokenDetails: { textTokens: text, reasoningTokens: reasoning },
      totalTokens: total,
      cachedInputTokens: read,
    },
    'an AI SDK 6 provider': {
      inputTokens: { total: input, noCache: fresh, cacheRead: read, cacheWrite: written },
      outputTokens: { total: output, text, reasoning },
    },
  };
}

it.each(Object.keys(reports(0, 0, 0, 0, 0)))('%s: every token is counted once', (provider) => {
  const count = fc.oneof(fc.nat(3), fc.nat(2_000_000));
  fc.assert(
    fc.property(count, count, count, count, count, (fresh, read, written, text, reasoning) => {
      const all: Record<string, unknown> = reports(fresh, read, written, text, reasoning);
      expect(readUsage(all[provider])).toEqual({
        input_tokens: fresh + read + written,
        output_tokens: text + reasoning,
      });
      expect(separate(all[provider])).toEqual({
        input_tokens: fresh,
        cache_read_tokens: read,
        cache_write_tokens: written,
        output_tokens: text + reasoning,
      });
    }),
    { seed: 14, numRuns: 200 },
  );
});

const turn = (type: string, input_tokens: number, output_tokens: number) => ({
  type,
  input_tokens,
  output_tokens,
});
const oneHour = { ephemeral_5m_input_tokens: 30, ephemeral_1h_input_tokens: 100_000 };
const anthropicOneHour = {
  input_tokens: 5,
  output_tokens: 7,
  cache_creation_input_tokens: 100_030,
  cache_creation: oneHour,
};

// Each result is fresh input, cache reads, cache writes, output, and one-hour cache writes.
it.each<[string, object, number[]]>([
  [
    'xAI, where only the total shows that the cache is beside the prompt',
    {
      prompt_tokens: 10,
      prompt_tokens_details: { cached_tokens: 900 },
      completion_tokens: 5,
      completion_tokens_details: { reasoning_tokens: 20 },
      total_tokens: 935,
    },
    [10, 900, 0, 25],
  ],
  [
    'LiteLLM, which names cached tokens twice',
    {
      prompt_tokens: 10_000,
      prompt_tokens_details: { cached_tokens: 9900 },
      cache_read_input_tokens: 9900,
    },
    [100, 9900, 0, 0],
  ],
  [
    'an older LiteLLM, with cache writes beside the prompt',
    { prompt_tokens: 10, completion_tokens: 5, total_tokens: 15, cache_creation_input_tokens: 900 },
    [10, 0, 900, 5],
  ],
  [
    'a relay whose total shows that the cache is beside the prompt',
    { prompt_tokens: 900, completion_tokens: 5, total_tokens: 1005, cache_read_input_tokens: 100 },
    [900, 100, 0, 5],
  ],
  [
    'reasoning beside the completion',
    { prompt_tokens: 100, completion_tokens: 100, reasoning_tokens: 900, total_tokens: 1100 },
    [100, 0, 0, 1000],
  ],
  [
    "Gemini's OpenAI-compatible API, with thinking in the total alone",
    { prompt_tokens: 15, completion_tokens: 10, total_tokens: 525 },
    [15, 0, 0, 510],
  ],
  [
    'DeepSeek',
    {
      prompt_tokens: 100,
      completion_tokens: 9,
      total_tokens: 109,
      prompt_cache_hit_tokens: 64,
      prompt_cache_miss_tokens: 36,
    },
    [36, 64, 0, 9],
  ],
  ['an OpenAI embedding', { prompt_tokens: 8, total_tokens: 8 }, [8, 0, 0, 0]],
  ['an AI SDK embedding', { tokens: 8 }, [8, 0, 0, 0]],
  [
    'an OpenAI image',
    {
      input_tokens: 50,
      input_tokens_details: { text_tokens: 10, image_tokens: 40 },
      output_tokens: 4160,
      total_tokens: 4210,
    },
    [50, 0, 0, 4160],
  ],
  [
    'an OpenAI transcription',
    { type: 'tokens', input_tokens: 14, output_tokens: 45, total_tokens: 59 },
    [14, 0, 0, 45],
  ],
  [
    'OpenAI realtime',
    {
      input_tokens: 132,
      input_token_details: { cached_tokens: 64, audio_tokens: 13 },
      output_tokens: 121,
      total_tokens: 253,
    },
    [68, 64, 0, 121],
  ],
  [
    'a compaction',
    {
      input_tokens: 23_000,
      output_tokens: 1000,
      iterations: [turn('compaction', 180_000, 3500), turn('message', 23_000, 1000)],
    },
    [203_000, 0, 0, 4500],
  ],
  [
    'a compaction that is the only iteration listed, and read the cache',
    {
      input_tokens: 23_000,
      output_tokens: 1000,
      iterations: [{ ...turn('compaction', 180_000, 0), cache_read_input_tokens: 50 }],
    },
    [203_000, 50, 0, 1000],
  ],
  [
    "an advisor's turn between two of the model's own",
    {
      input_tokens: 400,
      output_tokens: 30,
      iterations: [
        turn('message', 400, 10),
        turn('advisor_message', 800, 100),
        turn('message', 600, 20),
      ],
    },
    [1800, 0, 0, 130],
  ],
  [
    'a fallback',
    {
      input_tokens: 400,
      output_tokens: 30,
      iterations: [turn('message', 410, 0), turn('fallback_message', 400, 30)],
    },
    [400, 0, 0, 30],
  ],
  ['one-hour cache writes', anthropicOneHour, [5, 0, 30, 7, 100_000]],
  [
    'one-hour cache writes through LiteLLM',
    {
      prompt_tokens: 100_035,
      completion_tokens: 7,
      cache_creation_input_tokens: 100_030,
      prompt_tokens_details: { cache_creation_token_details: oneHour },
    },
    [5, 0, 30, 7, 100_000],
  ],
  [
    'one-hour cache writes through the AI SDK 6',
    {
      inputTokens: 100_035,
      outputTokens: 7,
      inputTokenDetails: { cacheWriteTokens: 100_030 },
      raw: anthropicOneHour,
    },
    [5, 0, 30, 7, 100_000],
  ],
  [
    'one-hour cache writes on Bedrock',
    {
      inputTokens: 5,
      outputTokens: 7,
      cacheWriteInputTokens: 130,
      cacheDetails: [
        { ttl: '1h', inputTokens: 100 },
        { ttl: '5m', inputTokens: 30 },
      ],
    },
    [5, 0, 30, 7, 100],
  ],
  [
    'Gemini',
    {
      promptTokenCount: 1000,
      cachedContentTokenCount: 700,
      toolUsePromptTokenCount: 40,
      candidatesTokenCount: 50,
      thoughtsTokenCount: 20,
      totalTokenCount: 1110,
    },
    [340, 700, 0, 70],
  ],
  [
    "Gemini's Python client",
    { prompt_token_count: 10, candidates_token_count: 50, thoughts_token_count: 20 },
    [10, 0, 0, 70],
  ],
  [
    'the AI SDK 5 with OpenAI',
    {
      inputTokens: 1000,
      outputTokens: 50,
      totalTokens: 1050,
      reasoningTokens: 20,
      cachedInputTokens: 700,
    },
    [300, 700, 0, 50],
  ],
  [
    'the AI SDK 5 with Gemini',
    { inputTokens: 10, outputTokens: 50, totalTokens: 80, reasoningTokens: 20 },
    [10, 0, 0, 70],
  ],
  [
    'the AI SDK 5 with Anthropic',
    { inputTokens: 100, outputTokens: 50, totalTokens: 150, cachedInputTokens: 700 },
    [100, 700, 0, 50],
  ],
])('reads %s', (_, usage, [fresh, read, written, output, writtenFor1h]) => {
  expect(separate(usage)).toEqual({
    input_tokens: fresh,
    cache_read_tokens: read,
    cache_write_tokens: written,
    cache_write_1h_tokens: writtenFor1h,
    output_tokens: output,
  });
});

describe("a usage that mixes providers' names", () => {
  const inputs = ['prompt_tokens', 'input_tokens', 'inputTokens', 'tokens'];
  const outputs = ['completion_tokens', 'output_tokens', 'outputTokens'];

  it.each(inputs.flatMap((input) => outputs.map((output) => [input, output])))(
    'counts %s and %s',
    (input, output) => {
      expect(readUsage({ [input]: 100, [output]: 50 })).toEqual({
        input_tokens: 100,
        output_tokens: 50,
      });
    },
  );

  it.each([
    { prompt_tokens: 0, completion_tokens: 0, input_tokens: 100, output_tokens: 50 },
    { prompt_tokens: 0, input_tokens: 100, output_tokens: 50, total_tokens: 150 },
    { prompt_tokens: 100, completion_tokens: 50, input_tokens: 0, output_tokens: 0 },
  ])('passes over the zeros in %j', (usage) => {
    expect(readUsage(usage)).toEqual({ input_tokens: 100, output_tokens: 50 });
  });

  it.each([
    { prompt_tokens: 100, input_tokens_details: { cached_tokens: 70 } },
    { input_tokens: 100, prompt_tokens_details: { cached_tokens: 70 } },
    { input_tokens: 30, cache_read_input_tokens: 70, prompt_tokens_details: { cached_tokens: 70 } },
  ])('finds the cached tokens in %j', (usage) => {
    expect(separate(usage)).toEqual({
      input_tokens: 30,
      cache_read_tokens: 70,
      cache_write_tokens: 0,
      output_tokens: 0,
    });
  });
});

it('reads a transcription that is billed by duration', () => {
  expect(separate({ type: 'duration', seconds: 8.47 })).toEqual({ seconds: 8.47 });
});

it.each<[unknown, string]>([
  [undefined, 'no count of input tokens'],
  [[], 'no count of input tokens'],
  [{ total_tokens: 5 }, 'no count of input tokens'],
  [{ input_tokens: null, output_tokens: 5 }, 'no count of input tokens'],
  [{ inputTokens: { total: undefined } }, 'no count of input tokens'],
  [{ input_tokens: 1, iterations: [{ type: 'compaction' }] }, 'no count of input tokens'],
  [{ input_tokens: 1, iterations: 2 }, '`iterations` must be a list'],
  [{ tokens: NaN }, '`tokens` must be a whole number'],
  [{ prompt_tokens: '5' }, '`prompt_tokens` must be a whole number'],
  [{ prompt_tokens: 5, completion_tokens: -1 }, '`completion_tokens` must be a whole number'],
  [{ inputTokens: 5, outputTokens: Infinity }, '`outputTokens` must be a whole number'],
  [{ type: 'duration' }, '`seconds` must be a number'],
  [{ prompt_tokens: 5, prompt_tokens_details: { cached_tokens: 6 } }, 'only 5 input tokens'],
  [{ prompt_tokens: 5, completion_tokens: 5, total_tokens: 9 }, 'does not add up'],
  [{ prompt_tokens: 5, reasoning_tokens: 2, total_tokens: 99 }, 'does not add up'],
  [{ input_tokens: 5, output_tokens: 5, total_tokens: 11 }, 'does not add up'],
  [{ promptTokenCount: 5, candidatesTokenCount: 5, totalTokenCount: 11 }, 'does not add up'],
])('refuses %j', (usage, cause) => {
  expect(() => readUsage(usage)).toThrow(UnreadableUsage);
  expect(() => readUsage(usage)).toThrow(cause);
});
