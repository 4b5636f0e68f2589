import {
  type AmountText,
  type MeasureText,
  ONE_MEASURE,
  parseMeasure,
  sum,
} from '@meterbook/amounts';
import type { Operation, Price } from '../catalog';
import { CACHE_FALLBACKS, type PriceRefusal } from './cost';
import { isPrefixPattern, matchesPattern, patternsIn } from './patterns';

type Dimensions = Record<string, string>;

/** Something that was done, or is about to be. */
export interface Work {
  operation: string;
  quantity?: number;
  usage?: Record<string, MeasureText>;
  dimensions?: Dimensions;
}

export interface Payer {
  account?: string;
  plan?: string;
  /** The account's own markup or discount. */
  multiplier?: AmountText;
}

/** The price that applies to some work. Callers share these objects, and must not change them. */
export interface Tariff {
  operation: string;
  price: Price;
  catalogVersion: number;
  counter?: string;
  /** Listed ones in the catalog's spelling, with their defaults; the others as they were given. */
  dimensions?: Dimensions;
}

interface Entry {
  base: Tariff;
  dimensions: ListedDimension[];
  variants: { conditions: Condition[]; tariff: Tariff }[];
}

interface ListedDimension {
  name: string;
  patterns: string[];
  byLowerCase: Map<string, string>;
  /** In the catalog's spelling, without their `*`. */
  prefixes: string[];
}

/** What variants are matched against. */
interface Subject {
  payer: Payer;
  dimensions?: Dimensions;
  usage: Work['usage'];
}

type Condition = (subject: Subject) => boolean;

const MAX_VALUES_SHOWN = 20;

/** One version's operations, indexed so that pricing a charge takes a few look-ups. */
export class PriceList {
  private readonly entries: Map<string, Entry>;

  constructor(operations: readonly Operation[], catalogVersion: number) {
    this.entries = new Map(operations.map((each) => [each.key, toEntry(each, catalogVersion)]));
  }

  tariff(work: Work, payer: Payer): Tariff | PriceRefusal {
    const entry = this.entries.get(work.operation);
    if (!entry) return unknownOperation(work.operation);

    let dimensions =
      work.dimensions && hasAny(work.dimensions) ? { ...work.dimensions } : undefined;
    for (const listed of entry.dimensions) {
      const { name, patterns } = listed;
      dimensions ??= {};
      const given = dimensions[name];
      const value = given === undefined ? patterns[0] : spellingOf(given, listed);
      if (value === undefined) return unlistedValue(name, given, patterns);
      dimensions[name] = value;
    }

    const tariff = firstMatch(entry, { payer, dimensions, usage: work.usage });
    return dimensions ? { ...tariff, dimensions } : tariff;
  }
}

function firstMatch({ variants, base }: Entry, subject: Subject): Tariff {
  const isMet = (condition: Condition): boolean => condition(subject);
  return variants.find(({ conditions }) => conditions.every(isMet))?.tariff ?? base;
}

/** A given value as the catalog spells it, or nothing if the dimension does not allow it. */
function spellingOf(given: string, { byLowerCase, prefixes }: ListedDimension): string | undefined {
  const lowerCase = given.toLowerCase();
  const listed = byLowerCase.get(lowerCase);
  if (listed !== undefined) return listed;
  const prefix = prefixes.find((each) => lowerCase.startsWith(each.toLowerCase()));
  return prefix === undefined ? undefined : prefix + given.slice(prefix.length);
}

function toEntry(operation: Operation, catalogVersion: number): Entry {
  const { key, counter, multiplier } = operation;
  const tariffOf = (priced: Price): Tariff => ({
    operation: key,
    price: { ...barePriceOf(priced), ...(multiplier !== undefined && { multiplier }) },
    catalogVersion,
    ...(counter !== undefined && { counter }),
  });
  return {
    base: tariffOf(operation),
    dimensions: Object.entries(operation.dimensions).map(([name, patterns]) => ({
      name,
      patterns,
      byLowerCase: new Map(patterns.map((pattern) => [pattern.toLowerCase(), pattern])),
      prefixes: patterns.filter(isPrefixPattern).map((pattern) => pattern.slice(0, -1)),
    })),
    variants: operation.variants.map((variant) => ({
      conditions: [
        ...Object.entries(variant.when).map(([name, condition]) =>
          matching(name, patternsIn(condition), operation),
        ),
        ...Object.entries(variant.over ?? {}).map(([name, threshold]) =>
          exceeding(name, threshold),
        ),
      ],
      tariff: tariffOf(variant),
    })),
  };
}

function barePriceOf(price: Price): Price {
  if ('cost' in price) return { cost: price.cost };
  return 'rates' in price ? { rates: price.rates } : { tiers: price.tiers };
}

/** A listed dimension matches in any letter case, and everything else exactly. */
function matching(name: string, given: string[], operation: Operation): Condition {
  const isListed = Object.hasOwn(operation.dimensions, name);
  const fold = (text: string): string => (isListed ? text.toLowerCase() : text);
  const patterns = given.map(fold);
  return ({ payer, dimensions }) => {
    const value = name === 'plan' || name === 'account' ? payer[name] : dimensions?.[name];
    if (value === undefined) return false;
    const folded = fold(value);
    return patterns.some((pattern) => matchesPattern(pattern, folded));
  };
}

/** Providers set their long-context prices by the whole input, so cached tokens count as input. */
function exceeding(name: string, threshold: number): Condition {
  const names = name === 'input_tokens' ? [name, ...CACHE_FALLBACKS.keys()] : [name];
  const limit = BigInt(threshold) * ONE_MEASURE;
  return ({ usage }) => sum(names, (each) => parseMeasure(usage?.[each] ?? '0')) > limit;
}

function hasAny(dimensions: Dimensions): boolean {
  return Object.keys(dimensions).length > 0;
}

function unknownOperation(key: string): PriceRefusal {
  const message = `The catalog has no operation ${JSON.stringify(key)}`;
  return { code: 'UNKNOWN_OPERATION', message, path: 'operation' };
}

function unlistedValue(name: string, given: string | undefined, values: string[]): PriceRefusal {
  const shown = values.slice(0, MAX_VALUES_SHOWN).join(', ');
  const rest = values.length > MAX_VALUES_SHOWN ? ', …' : '';
  const message = `This operation has no ${name} ${JSON.stringify(given)}; it has ${shown}${rest}`;
  return { code: 'INVALID_REQUEST', message, path: `dimensions.${name}` };
}
