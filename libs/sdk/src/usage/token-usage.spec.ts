import { tokenUsage } from '../index';

const openAiCache = { cached_tokens: 700, cache_write_tokens: 200 };

// One call as each provider reports it: 100 fresh tokens, 700 read from a cache and 200 written.
describe.each([
  [
    'OpenAI chat',
    { prompt_tokens: 1000, completion_tokens: 50, prompt_tokens_details: openAiCache },
  ],
  [
    'OpenAI responses',
    { input_tokens: 1000, output_tokens: 50, input_tokens_details: openAiCache },
  ],
  [
    'Anthropic',
    {
      input_tokens: 100,
      output_tokens: 50,
      cache_read_input_tokens: 700,
      cache_creation_input_tokens: 200,
    },
  ],
  [
    'the AI SDK',
    {
      inputTokens: 1000,
      outputTokens: 50,
      inputTokenDetails: { cacheReadTokens: 700, cacheWriteTokens: 200 },
    },
  ],
])('the usage of %s', (_, usage) => {
  it('counts every input token once', () => {
    expect(tokenUsage(usage)).toEqual({ input_tokens: 1000, output_tokens: 50 });
  });

  it('can keep cached tokens apart', () => {
    expect(tokenUsage(usage, { separateCache: true })).toEqual({
      input_tokens: 100,
      cache_read_tokens: 700,
      cache_write_tokens: 200,
      output_tokens: 50,
    });
  });
});

it.each([{ prompt_tokens: 8 }, { tokens: 8 }])('an embedding, %j, has no output', (usage) => {
  expect(tokenUsage(usage)).toEqual({ input_tokens: 8, output_tokens: 0 });
});

it.each([undefined, null, {}, { input_tokens: null, output_tokens: 5 }])(
  '%j is never free',
  (usage) => {
    expect(() => tokenUsage(usage)).toThrow('no count of input tokens');
  },
);

it('counts cached tokens once behind a relay that states them twice', () => {
  const cached = { prompt_tokens_details: { cached_tokens: 9900 }, cache_read_input_tokens: 9900 };
  expect(tokenUsage({ prompt_tokens: 10_000, completion_tokens: 5, ...cached })).toEqual({
    input_tokens: 10_000,
    output_tokens: 5,
  });
});

it('throws a TypeError for a count that is no number', () => {
  expect(() => tokenUsage({ tokens: NaN })).toThrow(TypeError);
});
