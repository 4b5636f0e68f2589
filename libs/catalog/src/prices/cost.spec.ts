import { formatAmount, formatMeasure, MAX_AMOUNT } from '@meterbook/amounts';
import fc from 'fast-check';
import { costOf, isFree } from './cost';

const rate = (credits, per = 1) => ({ credits, per });
const tokens = { rates: { input: rate('0.3', 1000), output: rate('1.5', 1000) } };
const credits = (price, measured) => formatAmount(costOf(price, measured));
const invalid = (path, message) => ({ code: 'INVALID_REQUEST', path, message });
const OVER_THE_LIMIT = 'This work would cost more than the limit of 1000000000000 credits';

describe('a fixed cost', () => {
  it('is for each unit of quantity, and one by default', () => {
    expect(credits({ cost: '0.1' }, { quantity: 3 })).toBe('0.3');
    expect(credits({ cost: '0.1' }, {})).toBe('0.1');
  });

  it('does not price usage', () => {
    expect(credits({ cost: '25' }, { usage: { seconds: '8' } })).toBe('25');
  });

  it('may reach the limit and not pass it', () => {
    expect(costOf({ cost: '1' }, { quantity: 1e12 })).toBe(MAX_AMOUNT);
    expect(costOf({ cost: '1' }, { quantity: 1e12 + 1 })).toEqual(
      invalid('quantity', OVER_THE_LIMIT),
    );
  });
});

describe('a cost by rates', () => {
  it('sums usage × rate, whatever the quantity', () => {
    expect(credits(tokens, { quantity: 5, usage: { input: '374', output: '44' } })).toBe('0.1782');
  });

  it('is rounded up, so that the smallest use is never free', () => {
    expect(credits(tokens, { usage: { input: '0.000000001' } })).toBe('0.000001');
    expect(credits(tokens, { usage: { input: '0' } })).toBe('0');
  });

  it('is rounded once, not for each rate', () => {
    const price = { rates: { a: rate('1', 3), b: rate('4', 6) } };

    expect(credits(price, { usage: { a: '1', b: '1' } })).toBe('1');
  });

  it.each([undefined, {}])('needs usage, and %p is none', (usage) => {
    expect(costOf(tokens, { usage })).toEqual(
      invalid(
        'usage',
        'This operation is priced by measured usage, and none was given: input, output',
      ),
    );
  });

  it.each(['inptu', 'constructor', '__proto__'])('refuses %s, which has no rate', (name) => {
    expect(costOf(tokens, { usage: { input: '1', [name]: '1' } })).toEqual(
      invalid(`usage.${name}`, `This operation has no rate for "${name}"; it has input, output`),
    );
  });

  it('refuses a result over the limit', () => {
    expect(
      costOf({ rates: { a: rate('1') } }, { usage: { a: '1000000000000.000000001' } }),
    ).toEqual(invalid('usage', OVER_THE_LIMIT));
  });

  it('is the least number of millionths that covers the exact sum', () => {
    const upToDigits = (most) =>
      fc.integer({ min: 0, max: most }).chain((digits) => fc.bigInt(0n, 10n ** BigInt(digits)));
    const term = fc.record({
      billionths: upToDigits(20),
      millionths: upToDigits(12),
      per: fc.oneof(fc.constantFrom(1, 3, 60, 1000), fc.integer({ min: 1 })),
    });

    fc.assert(
      fc.property(fc.array(term, { minLength: 1, maxLength: 5 }), (terms) => {
        const byName = (valueOf) =>
          Object.fromEntries(terms.map((each, at) => [`u${at}`, valueOf(each)]));
        const cost = costOf(
          { rates: byName(({ millionths, per }) => rate(formatAmount(millionths), per)) },
          { usage: byName(({ billionths }) => formatMeasure(billionths)) },
        );

        // Both sides are scaled to whole numbers and compared, so the check itself never rounds.
        const allPers = terms.reduce((product, { per }) => product * BigInt(per), 1n);
        const millionth = allPers * 10n ** 9n;
        const exact = terms
          .map(
            ({ billionths, millionths, per }) => billionths * millionths * (allPers / BigInt(per)),
          )
          .reduce((sum, part) => sum + part);
        if (exact > MAX_AMOUNT * millionth) return cost.message === OVER_THE_LIMIT;
        return cost * millionth >= exact && (cost - 1n) * millionth < exact;
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});

describe('a price', () => {
  it.each([
    [{ cost: '0' }, true],
    [{ cost: '0.000001' }, false],
    [{ rates: { a: rate('0'), b: rate('0') } }, true],
    [{ rates: { a: rate('0'), b: rate('1') } }, false],
  ])('is free only if nothing in it costs: %j', (price, expected) => {
    expect(isFree(price)).toBe(expected);
  });
});
