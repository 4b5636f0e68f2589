import { formatDecimal, MAX_AMOUNT, scaleDecimal } from '@meterbook/amounts';
import type { Rate } from '../catalog';
import { decodeText } from '../files/parse-yaml';

type Rates = Record<string, Rate>;
type Entry = Record<string, unknown>;

export interface ModelPrices {
  model: string;
  rates: Rates;
  /** The rates of calls whose input is above a number of tokens, the highest first. */
  longContext: { over: number; rates: Rates }[];
  /** The entry's prices for service tiers and tools, which a call's tokens do not show. */
  ignored: string[];
}

interface SkippedModel {
  model: string;
  reason: string;
}

export interface Selection {
  priced: ModelPrices[];
  skipped: SkippedModel[];
  unmatchedPatterns: string[];
}

/** The fields that give dollars for each token, and their usage. Of two fields, the later wins. */
const USAGE_BY_FIELD = new Map([
  ['input_cost_per_token', 'input_tokens'],
  ['output_cost_per_token', 'output_tokens'],
  ['input_cost_per_token_cache_hit', 'cache_read_tokens'],
  ['cache_read_input_token_cost', 'cache_read_tokens'],
  ['cache_creation_input_token_cost', 'cache_write_tokens'],
  ['cache_creation_input_token_cost_above_1hr', 'cache_write_1h_tokens'],
]);
const LONG_CONTEXT_FIELD = /^(.+)_above_(\d{1,9})(k?)_tokens$/;
const PRICE_FIELD = /cost|pricing|uplift|provider_specific/;
const TIER_OR_TOOL_FIELD =
  /_(batches|flex|priority)$|uplift|provider_specific|search|grounding|code_interpreter|computer_use|vector_store/;
/** Databricks repeats its dollar prices in its own unit. */
const OTHER_UNIT_FIELD = /_dbu_/;
/** These tokens are reported as part of the input or output, so they can only cost the same. */
const TOKEN_KIND_FIELD = /^(input|output)_cost_per_(?:audio|image|video|reasoning)_token$/;
const TEXT_MODES = ['chat', 'completion', 'responses'];

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d[\d.e+-]*)/gi;
const MAX_NAME_LENGTH = 128;
/** Dollars are counted in units of 10^-40, which holds every digit that a price can use. */
const DOLLAR_PLACES = 40;
/** A rate is for a million tokens, or for more if its credits would need a seventh place. */
const PER_EXPONENTS = [6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

class CannotExpress extends Error {}

/**
 * Reads LiteLLM's `model_prices_and_context_window.json`, and returns the exact rates of the models
 * that match a pattern, sorted by name. `creditsPerDollar` is in millionths of a credit.
 */
export function selectModels(
  file: string | Uint8Array,
  patterns: readonly string[],
  creditsPerDollar: bigint,
): Selection {
  const entries = readEntries(file);
  const globs = new Map(patterns.map((pattern) => [pattern, globOf(pattern)]));
  const matched = entries
    .filter(([model]) => [...globs.values()].some((glob) => glob.test(model)))
    .sort(([first], [second]) => (first < second ? -1 : 1));

  // A catalog matches models in any letter case, so names that differ only in case are one model.
  const byName = new Map<string, ModelPrices | SkippedModel>();
  for (const [model, entry] of matched) {
    const result = priceOrSkip(model, entry, creditsPerDollar);
    const twin = byName.get(model.toLowerCase());
    if (!twin) byName.set(model.toLowerCase(), result);
    else if (JSON.stringify({ ...twin, model }) !== JSON.stringify(result)) {
      const reason = `${twin.model} is the same name in another case, with other prices`;
      byName.set(model.toLowerCase(), { model, reason });
    }
  }
  const results = [...byName.values()];
  return {
    priced: results.filter((result) => 'rates' in result),
    skipped: results.filter((result) => 'reason' in result),
    unmatchedPatterns: [...globs]
      .filter(([, glob]) => !matched.some(([model]) => glob.test(model)))
      .map(([pattern]) => pattern),
  };
}

function readEntries(file: string | Uint8Array): [string, Entry][] {
  const text = decodeText(file);
  try {
    JSON.parse(text);
  } catch (cause) {
    throw new Error(`The price list is not valid JSON: ${(cause as Error).message}`, { cause });
  }
  // Each number is put in quotes before it is parsed, so that no float changes its digits.
  const data: unknown = JSON.parse(
    text.replace(STRING_OR_NUMBER, (token, number) => (number ? `"${token}"` : token)),
  );
  const entries = Object.entries(isEntry(data) ? data : {}).filter(
    // `sample_spec` documents the format, and is not a model.
    (pair): pair is [string, Entry] => isEntry(pair[1]) && pair[0] !== 'sample_spec',
  );
  if (entries.length > 0) return entries;
  throw new Error('The price list has no models. It must be a JSON object with an entry for each');
}

function globOf(pattern: string): RegExp {
  const parts = pattern.split(/\*+/).map((part) => part.replace(/[^\w]/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}$`, 'is');
}

function priceOrSkip(
  model: string,
  entry: Entry,
  creditsPerDollar: bigint,
): ModelPrices | SkippedModel {
  try {
    return { model, ...pricesOf(model, entry, creditsPerDollar) };
  } catch (error) {
    if (!(error instanceof CannotExpress)) throw error;
    return { model, reason: error.message };
  }
}

function pricesOf(
  model: string,
  entry: Entry,
  creditsPerDollar: bigint,
): Omit<ModelPrices, 'model'> {
  // In a catalog a `*` makes a prefix, which would give this price to other models.
  if (!/^[!-)+-~]+$/.test(model) || model.length > MAX_NAME_LENGTH) {
    throw new CannotExpress('a catalog cannot list its name');
  }

  const ignored: string[] = [];
  const inexpressible: string[] = [];
  /** For each threshold, the field that gives each price. The ordinary prices are at 0. */
  const levels = new Map([[0, new Map<string, string>()]]);
  for (const [field, value] of Object.entries(entry)) {
    if (!PRICE_FIELD.test(field) || OTHER_UNIT_FIELD.test(field) || value === null) continue;
    const [, price = field, tokens = 0, thousands] = LONG_CONTEXT_FIELD.exec(field) ?? [];
    if (USAGE_BY_FIELD.has(price)) {
      const over = Number(tokens) * (thousands ? 1000 : 1);
      levels.set(over, (levels.get(over) ?? new Map<string, string>()).set(price, field));
    } else if (dollarsIn(value) !== 0n) {
      (TIER_OR_TOOL_FIELD.test(field) ? ignored : inexpressible).push(field);
    }
  }

  const unpriced = inexpressible.filter((field) => levels.size > 1 || !costsAsText(field, entry));
  if (unpriced.length > 0) throw new CannotExpress(`it has ${unpriced.sort().join(', ')}`);

  // A price that a threshold does not name stays what it is below that threshold.
  let current: Rates = {};
  const [ordinary, ...longContext] = [...levels]
    .sort(([first], [second]) => first - second)
    .map(([over, fields]) => {
      current = { ...current };
      for (const [price, usage] of USAGE_BY_FIELD) {
        const field = fields.get(price);
        if (field) current[usage] = rateOf(field, entry[field], creditsPerDollar);
      }
      return { over, rates: current };
    });
  if (!ordinary?.rates.input_tokens) throw new CannotExpress('it has no input_cost_per_token');
  if (!ordinary.rates.output_tokens && TEXT_MODES.some((mode) => mode === entry.mode)) {
    throw new CannotExpress('it has no output_cost_per_token');
  }
  return { rates: ordinary.rates, longContext: longContext.reverse(), ignored: ignored.sort() };
}

function costsAsText(field: string, entry: Entry): boolean {
  const side = TOKEN_KIND_FIELD.exec(field)?.[1];
  const dollars = dollarsIn(entry[field]);
  return !!side && dollars !== undefined && dollars === dollarsIn(entry[`${side}_cost_per_token`]);
}

function rateOf(field: string, value: unknown, creditsPerDollar: bigint): Rate {
  const dollars = dollarsIn(value);
  if (dollars === undefined) throw new CannotExpress(`its ${field} is not a price`);

  const scale = 10n ** BigInt(DOLLAR_PLACES);
  for (const exponent of PER_EXPONENTS) {
    const scaled = dollars * creditsPerDollar * 10n ** BigInt(exponent);
    if (scaled / scale > MAX_AMOUNT) break;
    if (scaled % scale === 0n)
      return { credits: formatDecimal(scaled / scale, 6), per: 10 ** exponent };
  }
  throw new CannotExpress(`its ${field} has more digits than a rate can hold`);
}

function dollarsIn(value: unknown): bigint | undefined {
  const scaled = typeof value === 'string' ? scaleDecimal(value, DOLLAR_PLACES) : undefined;
  return scaled?.isExact && scaled.units >= 0n ? scaled.units : undefined;
}

function isEntry(value: unknown): value is Entry {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
