import {
  CACHE_FALLBACKS,
  type CatalogHistory,
  type Operation,
  spellerOf,
} from '@meterbook/catalog';
import { foldName } from './fields';

/** What the price of an operation depends on, in any version of the catalog. */
export interface Pricing {
  /** The usage that it has a rate for. */
  rates: Set<string>;
  isByQuantity: boolean;
  /** The dimensions that it lists or varies by, with the values that it names. */
  dimensions: Map<string, string[]>;
}

const PAYER_FIELDS = ['plan', 'account'];

/** The names that the catalog's versions use, since a file may have them in any case. */
export class CatalogNames {
  readonly spellOperation: (written: string) => string;
  private readonly pricings = new Map<string, Pricing>();
  private readonly names = {
    usage: new Map<string, string>(),
    dimensions: new Map<string, string>(),
  };
  private readonly exactNames = new Set<string>();

  constructor({ versions }: CatalogHistory) {
    for (const { catalog } of versions)
      for (const operation of catalog.operations) this.add(operation);
    this.spellOperation = spellerOf([...this.pricings.keys()]);
  }

  pricingOf(operation: string): Pricing | undefined {
    return this.pricings.get(operation);
  }

  /** The catalog's spelling of the name of a usage or a dimension, if it has one. */
  spell(kind: 'usage' | 'dimensions', name: string): string | undefined {
    return this.exactNames.has(`${kind}.${name}`) ? name : this.names[kind].get(foldName(name));
  }

  private add(operation: Operation): void {
    const { key, dimensions, variants } = operation;
    const pricing: Pricing = this.pricings.get(key) ?? {
      rates: new Set(),
      isByQuantity: false,
      dimensions: new Map(),
    };
    this.pricings.set(key, pricing);

    for (const price of [operation, ...variants]) {
      if (!('rates' in price)) pricing.isByQuantity = true;
      else for (const name of Object.keys(price.rates)) pricing.rates.add(name);
    }
    for (const { over = {} } of variants)
      for (const name of Object.keys(over)) pricing.rates.add(name);
    if (pricing.rates.has('input_tokens'))
      for (const name of CACHE_FALLBACKS.keys()) pricing.rates.add(name);
    for (const name of pricing.rates) this.learn('usage', name);

    for (const listed of [dimensions, ...variants.map(({ when }) => when)]) {
      for (const [name, values] of Object.entries(listed)) {
        if (PAYER_FIELDS.includes(name)) continue;
        const known = pricing.dimensions.get(name) ?? [];
        known.push(...[values].flat().map((value) => value.toLowerCase()));
        pricing.dimensions.set(name, known);
        this.learn('dimensions', name);
      }
    }
  }

  private learn(kind: 'usage' | 'dimensions', name: string): void {
    this.exactNames.add(`${kind}.${name}`);
    this.names[kind].set(foldName(name), name);
  }
}
