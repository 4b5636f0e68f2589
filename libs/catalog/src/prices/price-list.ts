import type { MeasureText } from '@meterbook/amounts';
import type { Operation, Price } from '../catalog';
import type { PriceRefusal } from './cost';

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
  dimensions: { name: string; values: string[]; byLowerCase: Map<string, string> }[];
  variants: { plan?: string; account?: string; needs: [string, string][]; tariff: Tariff }[];
}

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
    for (const { name, values, byLowerCase } of entry.dimensions) {
      dimensions ??= {};
      const given = dimensions[name];
      const value = given === undefined ? values[0] : byLowerCase.get(given.toLowerCase());
      if (value === undefined) return unlistedValue(name, given, values);
      dimensions[name] = value;
    }

    const tariff = firstMatch(entry, dimensions, payer);
    return dimensions ? { ...tariff, dimensions } : tariff;
  }
}

function firstMatch(entry: Entry, dimensions: Dimensions | undefined, payer: Payer): Tariff {
  for (const { plan, account, needs, tariff } of entry.variants) {
    if (plan !== undefined && plan !== payer.plan) continue;
    if (account !== undefined && account !== payer.account) continue;
    if (needs.every(([name, value]) => dimensions?.[name] === value)) return tariff;
  }
  return entry.base;
}

function toEntry(operation: Operation, catalogVersion: number): Entry {
  const { key, counter } = operation;
  const tariffOf = (priced: Price): Tariff => ({
    operation: key,
    price: 'cost' in priced ? { cost: priced.cost } : { rates: priced.rates },
    catalogVersion,
    ...(counter !== undefined && { counter }),
  });
  return {
    base: tariffOf(operation),
    dimensions: Object.entries(operation.dimensions).map(([name, values]) => ({
      name,
      values,
      byLowerCase: new Map(values.map((value) => [value.toLowerCase(), value])),
    })),
    variants: operation.variants.map((variant) => {
      const { plan, account, ...dimensions } = variant.when;
      return { plan, account, needs: Object.entries(dimensions), tariff: tariffOf(variant) };
    }),
  };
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
