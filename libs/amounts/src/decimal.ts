const DECIMAL = /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/i;
const MAX_DECIMAL_LENGTH = 400;

/** A decimal as a count of its smallest units, and whether rounding was needed to get there. */
export interface ScaledDecimal {
  units: bigint;
  isExact: boolean;
}

/** Reads decimal text to `places` places, rounding half away from zero. No float is involved. */
export function scaleDecimal(text: string, places: number): ScaledDecimal | undefined {
  const match = text.length <= MAX_DECIMAL_LENGTH ? DECIMAL.exec(text) : null;
  if (!match) return undefined;

  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  const digits = BigInt(whole + fraction);
  const shift = places + Number(exponent) - fraction.length;
  const factor = 10n ** BigInt(Math.abs(shift));
  const size = shift >= 0 ? digits * factor : (digits + factor / 2n) / factor;
  return { units: sign ? -size : size, isExact: shift >= 0 || digits % factor === 0n };
}

/** Reads plain decimal text that `formatDecimal` wrote. It checks nothing, and so is fast. */
export function parseDecimal(text: string, places: number): bigint {
  const point = text.indexOf('.');
  if (point < 0) return BigInt(text + '0'.repeat(places));
  return BigInt(text.slice(0, point) + text.slice(point + 1).padEnd(places, '0'));
}

/** Writes a count of smallest units as plain decimal text with no trailing zeros. */
export function formatDecimal(units: bigint, places: number): string {
  if (units < 0n) return `-${formatDecimal(-units, places)}`;

  const digits = units.toString().padStart(places + 1, '0');
  const point = digits.length - places;
  let end = digits.length;
  while (end > point && digits[end - 1] === '0') end--;
  const whole = digits.slice(0, point);
  return end === point ? whole : `${whole}.${digits.slice(point, end)}`;
}

export function divideRoundingUp(dividend: bigint, divisor: bigint): bigint {
  return (dividend + divisor - 1n) / divisor;
}

export function smaller(first: bigint, second: bigint): bigint {
  return first < second ? first : second;
}

export function larger(first: bigint, second: bigint): bigint {
  return first > second ? first : second;
}

export function sum<Item>(items: readonly Item[], valueOf: (item: Item) => bigint): bigint {
  let total = 0n;
  for (const item of items) total += valueOf(item);
  return total;
}
