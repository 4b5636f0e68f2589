import type { Amount, Transaction } from 'meterbook/sdk';

const PLACES = 6;

/** For the `pattern` of an input. A comma is refused, since it could mean a point or thousands. */
export const AMOUNT_PATTERN = String.raw`\d+(\.\d{1,6})?`;

export function toMillionths(amount: Amount): bigint {
  const [whole = '', fraction = ''] = amount.split('.');
  return BigInt(whole + fraction.padEnd(PLACES, '0'));
}

export function fromMillionths(millionths: bigint): Amount {
  const digits = (millionths < 0n ? -millionths : millionths).toString().padStart(PLACES + 1, '0');
  const fraction = digits.slice(-PLACES).replace(/0+$/, '');
  return (millionths < 0n ? '-' : '') + digits.slice(0, -PLACES) + (fraction && `.${fraction}`);
}

export function sum(amounts: Amount[]): Amount {
  return fromMillionths(amounts.reduce((total, amount) => total + toMillionths(amount), 0n));
}

export function subtract(amount: Amount, less: Amount): Amount {
  return fromMillionths(toMillionths(amount) - toMillionths(less));
}

export function isGain({ type }: Pick<Transaction, 'type'>): boolean {
  return type === 'grant' || type === 'refund' || type === 'overage';
}

/** A transaction's amount, with its sign. */
export function changeOf(transaction: Pick<Transaction, 'type' | 'amount'>): Amount {
  return isGain(transaction) ? transaction.amount : subtract('0', transaction.amount);
}

export function compare(first: Amount, second: Amount): number {
  return Math.sign(Number(toMillionths(first) - toMillionths(second)));
}

/** Returns a percentage to the nearest tenth, or 0 if the whole is 0. */
export function percentOf(part: Amount, whole: Amount): number {
  if (whole === '0') return 0;
  return Math.round(Number((toMillionths(part) * 100_000n) / toMillionths(whole)) / 100) / 10;
}

/** Rounds to a whole percent. A part above 0 that rounds to 0 is shown as `<1%`. */
export function showShare(part: Amount, whole: Amount): string {
  const percent = Math.round(percentOf(part, whole));
  return percent === 0 && part !== '0' ? '<1%' : `${percent}%`;
}

/** Every digit, with thousands separators and a true minus sign. */
export function showAmount(amount: Amount): string {
  return amount.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ',')).replace('-', '−');
}

/** With a plus for a gain. */
export function showSigned(amount: Amount): string {
  return (compare(amount, '0') > 0 ? '+' : '') + showAmount(amount);
}

/**
 * Never rounds: a credit may cost a fraction of a cent, and `Intl` would drop the fraction of a price in
 * HUF, IDR and others. The formatter is given a string, because a number would lose digits.
 */
export function showMoney(price: string, currency: string): string {
  const options = { style: 'currency', currency, maximumFractionDigits: PLACES } as const;
  return new Intl.NumberFormat('en-US', options).format(price as Intl.StringNumericLiteral);
}

export function showCreditPrice(price: Amount, currency: string): string {
  return `${showMoney(price, currency)} a credit`;
}

// The catalog's own rule. `Intl` gives the places in everyday use, which are not the smallest unit.
const WHOLE_CURRENCIES = /BIF|CLP|DJF|GNF|ISK|JPY|KMF|KRW|MGA|PYG|RWF|UGX|VND|VUV|XAF|XOF|XPF/;
const THREE_PLACE_CURRENCIES = /BHD|IQD|JOD|KWD|LYD|OMR|TND/;

/** For a price in a currency's smallest unit. */
export function showMinorUnits(units: number, currency: string): string {
  const places = THREE_PLACE_CURRENCIES.test(currency) ? 3 : 2;
  return showMoney(`${units}e-${WHOLE_CURRENCIES.test(currency) ? 0 : places}`, currency);
}

/** The one place where an amount becomes a float: as the height of something in a chart. */
export function toHeight(amount: Amount): number {
  return Number(amount);
}

export interface Total<Key> {
  key: Key;
  credits: Amount;
}

/** The credits of each group of rows, the largest first. */
export function totalsBy<Row extends { credits: Amount }, Key>(
  rows: readonly Row[],
  keyOf: (row: Row) => Key,
): Total<Key>[] {
  const totals = new Map<Key, Amount>();
  for (const row of rows) totals.set(keyOf(row), sum([totals.get(keyOf(row)) ?? '0', row.credits]));
  return [...totals]
    .map(([key, credits]) => ({ key, credits }))
    .sort((first, second) => compare(second.credits, first.credits));
}
