import { add, combine, NO_TOKENS, reconcile, type Tokens, UnreadableUsage } from './tokens';

type Fields = Readonly<Record<string, unknown>>;

const ANTHROPIC_CACHE = ['cache_read_input_tokens', 'cache_creation_input_tokens'];
const ANTHROPIC_1H = 'cache_creation.ephemeral_1h_input_tokens';

/**
 * Reads a model provider's usage object as `input_tokens` and `output_tokens`, or as `seconds` for
 * audio that is billed by duration. Input includes cached tokens, unless `separateCache` moves them
 * to `cache_read_tokens`, `cache_write_tokens` and (if there are any) `cache_write_1h_tokens`.
 *
 * @throws UnreadableUsage
 */
export function readUsage(
  usage: unknown,
  { separateCache = false }: { separateCache?: boolean } = {},
): Record<string, number> {
  const fields = isObject(usage) ? usage : {};
  if (fields.type === 'duration') return { seconds: seconds(fields) };

  const { input, read, written, writtenFor1h, output } = tokens(fields);
  if (!separateCache) return { input_tokens: input, output_tokens: output };
  return {
    input_tokens: input - read - written,
    cache_read_tokens: read,
    cache_write_tokens: written - writtenFor1h,
    ...(writtenFor1h > 0 && { cache_write_1h_tokens: writtenFor1h }),
    output_tokens: output,
  };
}

function tokens(usage: Fields): Tokens {
  const has = (...paths: string[]): boolean => paths.some((path) => at(usage, path) !== undefined);
  if (has('prompt_tokens')) return openAi(usage);
  if (has('promptTokenCount', 'prompt_token_count')) return gemini(usage);
  if (has('input_tokens')) {
    const isOpenAi =
      has('input_tokens_details', 'input_token_details') ||
      (has('prompt_tokens_details') && !has(...ANTHROPIC_CACHE));
    return isOpenAi ? openAi(usage) : anthropic(usage);
  }
  if (has('inputTokens.total')) return aiSdkProvider(usage);
  if (has('inputTokens') && !isObject(usage.inputTokens)) {
    return has('cacheReadInputTokens', 'cacheWriteInputTokens') ? bedrock(usage) : aiSdk(usage);
  }
  if (has('tokens')) {
    return { ...NO_TOKENS, input: count(usage, 'tokens'), output: outputOf(usage) };
  }
  throw new UnreadableUsage(
    'The response has no count of input tokens. A stream may need to ask for one.',
  );
}

/** OpenAI's APIs, and servers that imitate them. A relay may mix the chat API's names with the others'. */
function openAi(usage: Fields): Tokens {
  const relayed = count(usage, ...ANTHROPIC_CACHE) > 0;
  return reconcile({
    input: count(usage, 'prompt_tokens', 'input_tokens'),
    read: count(
      usage,
      'prompt_tokens_details.cached_tokens',
      'input_tokens_details.cached_tokens',
      'input_token_details.cached_tokens',
      'prompt_cache_hit_tokens',
      'cache_read_input_tokens',
    ),
    written: count(
      usage,
      'prompt_tokens_details.cache_write_tokens',
      'prompt_tokens_details.cache_creation_tokens',
      'input_tokens_details.cache_write_tokens',
      'cache_creation_input_tokens',
    ),
    writtenFor1h: count(
      usage,
      'prompt_tokens_details.cache_creation_token_details.ephemeral_1h_input_tokens',
      ANTHROPIC_1H,
    ),
    output: outputOf(usage),
    cache: relayed ? 'either' : 'within',
    reasoning: count(
      usage,
      'completion_tokens_details.reasoning_tokens',
      'output_tokens_details.reasoning_tokens',
      'reasoning_tokens',
    ),
    total: optionalCount(usage, 'total_tokens'),
    // Gemini's OpenAI-compatible chat API counts its thinking in the total alone.
    hidesReasoning: at(usage, 'prompt_tokens') !== undefined,
  });
}

/**
 * The top-level counts cover the `message` iterations at most. A compaction or an advisor's turn is
 * billed on top. After a fallback the top-level counts are those of the attempt that was served.
 */
function anthropic(usage: Fields): Tokens {
  const iterations = list(usage, 'iterations');
  const typed = (...types: unknown[]): Fields[] =>
    iterations.filter(({ type }) => types.includes(type));
  const turns = typed('fallback_message').length > 0 ? [] : typed('message');
  const covered = typed('message', 'fallback_message');
  const extras = iterations.filter((iteration) => !covered.includes(iteration));

  const own = combine(Math.max, [anthropicTurn(usage), combine(add, turns.map(anthropicTurn))]);
  return combine(add, [own, ...extras.map(anthropicTurn)]);
}

function anthropicTurn(usage: Fields): Tokens {
  if (at(usage, 'input_tokens') === undefined) {
    throw new UnreadableUsage('An entry of `iterations` has no count of input tokens.');
  }
  const writtenFor1h = count(usage, ANTHROPIC_1H);
  const writtenFor5m = count(usage, 'cache_creation.ephemeral_5m_input_tokens');
  return reconcile({
    input: count(usage, 'input_tokens'),
    read: count(usage, 'cache_read_input_tokens'),
    // A stream updates the sum as it goes, but gives the two parts only at its start.
    written: Math.max(count(usage, 'cache_creation_input_tokens'), writtenFor5m + writtenFor1h),
    writtenFor1h,
    output: outputOf(usage),
    cache: 'beside',
    total: optionalCount(usage, 'total_tokens'),
  });
}

/** Google's Python client spells the same fields in snake case. */
function gemini(usage: Fields): Tokens {
  const field = (name: string): number | undefined =>
    optionalCount(usage, `${name}TokenCount`) ??
    optionalCount(usage, `${name}TokenCount`.replace(/[A-Z]/g, '_$&').toLowerCase());
  const input = (field('prompt') ?? 0) + (field('toolUsePrompt') ?? 0);
  const output = field('candidates') ?? field('response') ?? 0;
  const thoughts = field('thoughts') ?? 0;
  return reconcile({
    ...NO_TOKENS,
    input,
    read: field('cachedContent') ?? 0,
    output,
    cache: 'within',
    reasoning: thoughts,
    total: field('total') ?? input + output + thoughts,
  });
}

function bedrock(usage: Fields): Tokens {
  const for1h = list(usage, 'cacheDetails').filter(({ ttl }) => ttl === '1h');
  return reconcile({
    input: count(usage, 'inputTokens'),
    read: count(usage, 'cacheReadInputTokens'),
    written: count(usage, 'cacheWriteInputTokens'),
    writtenFor1h: for1h.map((detail) => count(detail, 'inputTokens')).reduce(add, 0),
    output: outputOf(usage),
    cache: 'beside',
    total: optionalCount(usage, 'totalTokens'),
  });
}

/** Version 6 has `inputTokenDetails`. Version 5 passes on each provider's idea of the input. */
function aiSdk(usage: Fields): Tokens {
  const stated = reconcile({
    input: count(usage, 'inputTokens'),
    read: count(usage, 'inputTokenDetails.cacheReadTokens', 'cachedInputTokens'),
    written: count(usage, 'inputTokenDetails.cacheWriteTokens'),
    writtenFor1h: 0,
    output: outputOf(usage),
    cache: isObject(usage.inputTokenDetails) ? 'within' : 'either',
    reasoning: count(usage, 'outputTokenDetails.reasoningTokens', 'reasoningTokens'),
    total: optionalCount(usage, 'totalTokens'),
    hidesReasoning: true,
  });
  return withRaw(stated, usage);
}

/** What a provider of the AI SDK 6 returns, as middleware sees it. */
function aiSdkProvider(usage: Fields): Tokens {
  const stated = reconcile({
    input: count(usage, 'inputTokens.total'),
    read: count(usage, 'inputTokens.cacheRead'),
    written: count(usage, 'inputTokens.cacheWrite'),
    writtenFor1h: 0,
    output: count(usage, 'outputTokens.total'),
    cache: 'within',
  });
  return withRaw(stated, usage);
}

/** The AI SDK drops one-hour cache writes and Gemini's tool-use prompt, but keeps them in `raw`. */
function withRaw(stated: Tokens, { raw }: Fields): Tokens {
  if (!isObject(raw)) return stated;
  const isAnthropic = at(raw, 'input_tokens') !== undefined && isObject(raw.cache_creation);
  if (!isAnthropic && at(raw, 'promptTokenCount') === undefined) return stated;
  return combine(Math.max, [stated, tokens(raw)]);
}

function seconds({ seconds: value }: Fields): number {
  if (typeof value === 'number' && Number.isFinite(value) && value >= 0) return value;
  throw new UnreadableUsage("The usage's `seconds` must be a number, 0 or more.");
}

/** The output is optional, so if it were read under the input's naming alone, another would be free. */
function outputOf(usage: Fields): number {
  return count(usage, 'completion_tokens', 'output_tokens', 'outputTokens');
}

/** Returns the first of the counts that is above 0: a relay may fill the other spellings with 0. */
function count(usage: Fields, ...paths: string[]): number {
  return paths.map((path) => optionalCount(usage, path)).find(Boolean) ?? 0;
}

function optionalCount(usage: Fields, path: string): number | undefined {
  const value = at(usage, path);
  if (value === undefined) return undefined;
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value;
  throw new UnreadableUsage(`The usage's \`${path}\` must be a whole number, 0 or more.`);
}

function list(usage: Fields, name: string): Fields[] {
  const value = usage[name] ?? [];
  if (Array.isArray(value) && value.every(isObject)) return value;
  throw new UnreadableUsage(`The usage's \`${name}\` must be a list of objects.`);
}

/** Returns the value at a dotted path. Providers write `null` for a count that they do not have. */
function at(usage: Fields, path: string): unknown {
  let value: unknown = usage;
  for (const name of path.split('.')) value = isObject(value) ? value[name] : undefined;
  return value ?? undefined;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
