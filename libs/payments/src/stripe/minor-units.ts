import { type AmountText, formatDecimal, parseDecimal } from '@meterbook/amounts';
import { decimalPlacesOf } from '@meterbook/catalog';

// These have no cents, but Stripe wants them written as if they had.
const AS_IF_IN_CENTS = ['ISK', 'UGX'];

/** A price as Stripe counts it. */
export function minorUnitsOf(price: AmountText, currency: string): bigint {
  return parseDecimal(price, placesOf(currency));
}

export function fromMinorUnits(units: bigint, currency: string): AmountText {
  return formatDecimal(units, placesOf(currency));
}

function placesOf(currency: string): number {
  return AS_IF_IN_CENTS.includes(currency) ? 2 : decimalPlacesOf(currency);
}
