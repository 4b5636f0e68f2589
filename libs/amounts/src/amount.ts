import { z } from 'zod';
import { formatDecimal, parseDecimal, scaleDecimal } from './decimal';

/** Credits, in millionths. */
export type Amount = bigint;

/** Credits as they travel and are stored: decimal text with no trailing zeros, such as `"0.25"`. */
export type AmountText = string;

/** The schema of an amount in a response. */
export const amountText = z.string().meta({ examples: ['0.25'] });

const AMOUNT_PLACES = 6;
export const ONE_CREDIT: Amount = 1_000_000n;
export const MAX_AMOUNT: Amount = 1_000_000_000_000n * ONE_CREDIT;

// Any decimal of up to 15 digits survives a JSON parser. A longer one may already have changed.
const MAX_NUMBER_DIGITS = 15;

/** Reads an amount that Meterbook wrote itself. For anyone else's, use `amountSchema`. */
export function parseAmount(text: AmountText): Amount {
  return parseDecimal(text, AMOUNT_PLACES);
}

export function formatAmount(amount: Amount): AmountText {
  return formatDecimal(amount, AMOUNT_PLACES);
}

/** An amount as a caller sends it, as a string or a number. It parses to its one spelling. */
export const amountSchema = z
  .union([z.string(), z.number()], {
    error: 'must be a decimal string, or a number of at most 15 significant digits',
  })
  .transform((input, context): AmountText => {
    const amount = readAmount(input);
    if (typeof amount === 'bigint') return formatAmount(amount);
    context.addIssue({ code: 'custom', message: amount.problem });
    return z.NEVER;
  });

function readAmount(input: string | number): Amount | { problem: string } {
  const scaled = scaleDecimal(String(input), AMOUNT_PLACES);
  if (!scaled) return { problem: 'must be a decimal, such as "40" or "0.25"' };
  if (scaled.units < 0n) return { problem: 'must not be negative' };
  if (scaled.units > MAX_AMOUNT) return { problem: `must be at most ${formatAmount(MAX_AMOUNT)}` };
  if (!scaled.isExact) return { problem: `must have at most ${AMOUNT_PLACES} decimal places` };
  if (typeof input === 'number' && significantDigits(scaled.units) > MAX_NUMBER_DIGITS) {
    return { problem: 'has more than 15 significant digits, so it must be sent as a string' };
  }
  return scaled.units;
}

function significantDigits(units: bigint): number {
  return units.toString().replace(/0+$/, '').length;
}
