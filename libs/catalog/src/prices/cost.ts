import {
  type Amount,
  divideRoundingUp,
  formatAmount,
  formatDecimal,
  MAX_AMOUNT,
  type MeasureText,
  ONE_MEASURE,
  parseAmount,
  parseMeasure,
} from '@meterbook/amounts';
import type { Price, Rate, Tier } from '../catalog';

type Usage = Record<string, MeasureText>;
type Rates = Record<string, Rate>;
type Fraction = [numerator: bigint, denominator: bigint];

/** How much work was done. */
export interface Measures {
  quantity?: number;
  usage?: Usage;
  /** The period's count of the operation's counter before this work, which places it in the tiers. */
  countBefore?: number;
}

/** Why work has no price. `path` is the field of the work that is at fault. */
export interface PriceRefusal {
  code: 'UNKNOWN_OPERATION' | 'INVALID_REQUEST';
  message: string;
  path: string;
}

/** Cached input, and the usage whose rate it takes if it has none of its own. */
export const CACHE_FALLBACKS: ReadonlyMap<string, string> = new Map([
  ['cache_write_1h_tokens', 'cache_write_tokens'],
  ['cache_write_tokens', 'input_tokens'],
  ['cache_read_tokens', 'input_tokens'],
]);

/** The exact cost times the multiplier, rounded up once. Quantity never multiplies usage. */
export function costOf(price: Price, measures: Measures): Amount | PriceRefusal {
  const exact = exactCost(price, measures);
  if (!Array.isArray(exact)) return exact;

  const [numerator, denominator] = exact;
  const [factor, scale] = fractionOf(price.multiplier);
  // Rounding down would let a caller slice a large job into calls that each cost nothing.
  const cost = divideRoundingUp(numerator * factor, denominator * scale);
  if (cost <= MAX_AMOUNT) return cost;
  const message = `This work would cost more than the limit of ${formatAmount(MAX_AMOUNT)} credits`;
  return { code: 'INVALID_REQUEST', message, path: 'rates' in price ? 'usage' : 'quantity' };
}

/** Whether work at this price costs nothing, however much of it there is. */
export function isFree(price: Price): boolean {
  if (price.multiplier === '0') return true;
  if ('cost' in price) return price.cost === '0';
  if ('tiers' in price) return price.tiers.every(({ cost }) => cost === '0');
  return Object.values(price.rates).every(({ credits }) => credits === '0');
}

/** Refuses usage that a price by rates does not know, so that a typo is never free. */
export function checkRates(price: Price, usage: Usage = {}): PriceRefusal | undefined {
  if (!('rates' in price)) return undefined;
  for (const name in usage) {
    if (usage[name] !== '0' && !rateOf(price.rates, name)) return noRateFor(name, price.rates);
  }
  return undefined;
}

/** The exact product of two decimals, of which the second may be absent. */
export function multiply(first: string, second: string | undefined): string {
  const [[a, aScale], [b, bScale]] = [fractionOf(first), fractionOf(second)];
  return formatDecimal(a * b, String(aScale * bScale).length - 1);
}

/** A price as a price list shows it: with its multiplier worked into each figure. */
export function listPriceOf(price: Price): Price {
  const { multiplier } = price;
  if (multiplier === undefined) return price;
  const [factor, scale] = fractionOf(multiplier);
  const forOneUnit = (cost: string): string =>
    formatAmount(divideRoundingUp(parseAmount(cost) * factor, scale));

  if ('cost' in price) return { cost: forOneUnit(price.cost) };
  if ('tiers' in price)
    return { tiers: price.tiers.map((tier) => ({ ...tier, cost: forOneUnit(tier.cost) })) };
  const rates = Object.entries(price.rates).map(([name, { credits, per }]): [string, Rate] => [
    name,
    { credits: multiply(credits, multiplier), per },
  ]);
  return { rates: Object.fromEntries(rates) };
}

function exactCost(
  price: Price,
  { quantity = 1, usage = {}, countBefore = 0 }: Measures,
): Fraction | PriceRefusal {
  if ('cost' in price) return [parseAmount(price.cost) * BigInt(quantity), 1n];
  if ('tiers' in price) return [costByTiers(price.tiers, countBefore, countBefore + quantity), 1n];
  return costByRates(price.rates, usage);
}

/** The cost of the units after the `from`th up to the `to`th, each in its own tier. */
function costByTiers(tiers: readonly Tier[], from: number, to: number): Amount {
  let total = 0n;
  let floor = from;
  for (const { upTo = Infinity, cost } of tiers) {
    const ceiling = Math.min(upTo, to);
    if (ceiling <= floor) continue;
    total += parseAmount(cost) * BigInt(ceiling - floor);
    floor = ceiling;
  }
  return total;
}

function costByRates(rates: Rates, usage: Usage): Fraction | PriceRefusal {
  const measures = Object.entries(usage);
  if (measures.length === 0) return needsUsage(rates);

  let numerator = 0n;
  let denominator = 1n;
  for (const [name, measure] of measures) {
    if (measure === '0') continue;
    const rate = rateOf(rates, name);
    if (!rate) return noRateFor(name, rates);

    const per = BigInt(rate.per);
    const credits = parseMeasure(measure) * parseAmount(rate.credits);
    if (denominator === per) {
      numerator += credits;
    } else {
      numerator = numerator * per + credits * denominator;
      denominator *= per;
    }
  }
  return [numerator, denominator * ONE_MEASURE];
}

function rateOf(rates: Rates, name: string): Rate | undefined {
  if (Object.hasOwn(rates, name)) return rates[name];
  const fallback = CACHE_FALLBACKS.get(name);
  return fallback === undefined ? undefined : rateOf(rates, fallback);
}

function fractionOf(decimal: string | undefined): Fraction {
  if (decimal === undefined) return [1n, 1n];
  const [whole = '', places = ''] = decimal.split('.');
  return [BigInt(whole + places), 10n ** BigInt(places.length)];
}

function noRateFor(name: string, rates: Rates): PriceRefusal {
  const message = `This operation has no rate for ${JSON.stringify(name)}; it has ${namesOf(rates)}`;
  return { code: 'INVALID_REQUEST', message, path: `usage.${name}` };
}

function needsUsage(rates: Rates): PriceRefusal {
  const message = `This operation is priced by measured usage, and none was given: ${namesOf(rates)}`;
  return { code: 'INVALID_REQUEST', message, path: 'usage' };
}

function namesOf(rates: Rates): string {
  return Object.keys(rates).join(', ');
}
