import type { Amount, Catalog } from 'meterbook/sdk';
import type { Operation } from '../api/use-catalog';
import { showCount } from '../values/words';

type Variant = Operation['variants'][number];

/** One number of the catalog's prices: a cost, a rate or a tier, of an operation or of a variant. */
export interface PriceLine {
  /** The same in every version, such as `avatar.generate(model:flux)` or `chat.complete/input_tokens`. */
  id: string;
  operation: Operation;
  /** What it is paid for, such as `each` or `per 1,000 input_tokens`. */
  measure: string;
  /** Empty, or a tier's range, such as `, for units 1 to 100 of a period`. */
  range: string;
  /** Empty, or a variant's conditions, such as `, when model is flux`. */
  condition: string;
  /** The measure, the range and the condition. */
  unit: string;
  /** Every value that the variant's conditions name, including those that `condition` only counts. */
  values: string[];
  credits: Amount;
  /** Changes the catalog that the line came from. */
  set: (credits: Amount) => void;
}

const MAX_VALUES_SHOWN = 3;

export function priceLines({ operations }: Catalog): PriceLine[] {
  return operations.flatMap((operation) => [
    ...linesOf(operation, operation, operation.key),
    ...[...variantsById(operation)].flatMap(([id, variant]) => linesOf(operation, variant, id)),
  ]);
}

/** Returns the lines in whose operation, unit or values every word of a search is found. */
export function searchLines(lines: PriceLine[], search = ''): PriceLine[] {
  const words = search.toLowerCase().split(/\s+/);
  return lines.filter(({ operation, unit, values }) => {
    const text = [operation.name, operation.key, unit, ...values].join(' ').toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

/** A copy of a catalog with other prices, by the ids of their lines. */
export function withPrices(catalog: Catalog, prices: ReadonlyMap<string, Amount>): Catalog {
  const draft = structuredClone(catalog);
  for (const line of priceLines(draft)) line.set(prices.get(line.id) ?? line.credits);
  return draft;
}

/** A list is named by its first value, so an id stays short, and the same when the list grows. */
export function variantsById({ key, variants }: Operation): Map<string, Variant> {
  const counts = new Map<string, number>();
  return new Map(
    variants.map((variant) => {
      const conditions = [
        ...Object.entries(variant.when).map(([name, values]) => `(${name}:${[values].flat()[0]})`),
        ...Object.entries(variant.over ?? {}).map(([name, threshold]) => `(${name}>${threshold})`),
      ];
      const id = key + conditions.join('');
      const count = (counts.get(id) ?? 0) + 1;
      counts.set(id, count);
      return [count === 1 ? id : `${id}(${count})`, variant];
    }),
  );
}

export function conditionOf({ when, over = {} }: Variant): string {
  return [
    ...Object.entries(when).map(([name, values]) => `${name} is ${anyOf([values].flat())}`),
    ...Object.entries(over).map(([name, threshold]) => `${name} is over ${showCount(threshold)}`),
  ].join(' and ');
}

function anyOf(values: string[]): string {
  const more = values.length - MAX_VALUES_SHOWN;
  const shown = more > 1 ? [...values.slice(0, MAX_VALUES_SHOWN), `${more} others`] : values;
  return new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(shown);
}

function linesOf(operation: Operation, price: Operation | Variant, priceId: string): PriceLine[] {
  const condition = 'when' in price ? `, when ${conditionOf(price)}` : '';
  const values = 'when' in price ? Object.values(price.when).flat() : [];
  const line = (
    suffix: string,
    measure: string,
    credits: Amount,
    set: PriceLine['set'],
    range = '',
  ): PriceLine => {
    const [id, unit] = [priceId + suffix, measure + range + condition];
    return { id, operation, measure, range, condition, unit, values, credits, set };
  };

  if ('cost' in price) return [line('', 'each', price.cost, (cost) => void (price.cost = cost))];
  if ('tiers' in price) {
    return price.tiers.map((tier, index) => {
      const first = (price.tiers[index - 1]?.upTo ?? 0) + 1;
      const end = tier.upTo === undefined ? 'and later' : `to ${showCount(tier.upTo)}`;
      const range = `, for units ${showCount(first)} ${end} of a period`;
      return line(`/tier${index + 1}`, 'each', tier.cost, (cost) => void (tier.cost = cost), range);
    });
  }
  return Object.entries(price.rates).map(([usage, rate]) => {
    const measure = rate.per === 1 ? `per unit of ${usage}` : `per ${showCount(rate.per)} ${usage}`;
    return line(`/${usage}`, measure, rate.credits, (credits) => void (rate.credits = credits));
  });
}
