export const MAX_UNITS = 10n ** 18n;

/** Reads decimal text as a whole number of its `places`-th parts: millionths, unless told. */
export function read(text: string, places = 6): bigint {
  const [whole, fraction = ''] = text.split('.');
  return BigInt(whole + fraction.padEnd(places, '0'));
}

export function write(millionths: bigint): string {
  if (millionths < 0n) return `-${write(-millionths)}`;
  const digits = String(millionths).padStart(7, '0');
  return `${digits.slice(0, -6)}.${digits.slice(-6)}`.replace(/0+$/, '').replace(/\.$/, '');
}

/** Credits at a price each, to the nearest of the currency's smallest coin, and a half upwards. */
export function moneyFor(credits: bigint, price: string, currency: string): bigint {
  const coin = read({ USD: '0.01', JPY: '1', KWD: '0.001' }[currency]);
  const tenthsOfCoins = (credits * read(price) * 10n) / (read('1') * coin);
  return (tenthsOfCoins / 10n + (tenthsOfCoins % 10n >= 5n ? 1n : 0n)) * coin;
}

export const least = (a: bigint, b: bigint) => (a < b ? a : b);

export const total = (amounts: bigint[]) => amounts.reduce((a, b) => a + b, 0n);
