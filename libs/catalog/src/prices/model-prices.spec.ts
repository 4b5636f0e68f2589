import { formatAmount } from '@meterbook/amounts';
import fc from 'fast-check';
import { catalogOf, operation, plan } from '../testing/catalogs';
import { CatalogHistory } from '../versions/catalog-history';
import { costOf, isFree, listPriceOf } from './cost';

const perMillion = (rates) =>
  Object.fromEntries(Object.entries(rates).map(([name, credits]) => [name, { credits, per: 1e6 }]));
const asText = (usage) =>
  Object.fromEntries(Object.entries(usage).map(([name, count]) => [name, String(count)]));

/** Returns what work on the catalog's one operation costs, or the path of its refusal. */
function pricing(fields, plans = [plan()]) {
  const catalog = catalogOf({
    plans,
    counters: { jobs: { per: 'period' } },
    operations: [operation(fields)],
  });
  const history = new CatalogHistory([
    { version: 1, effectiveAt: '2027-01-01T00:00:00Z', catalog },
  ]);
  return ({ usage = {}, ...rest } = {}, payer = {}) => {
    const work = { operation: 'draw', usage: asText(usage), ...rest };
    const tariff = history.tariffAt(work, payer, 0);
    const cost = 'code' in tariff ? tariff : costOf(tariff.price, work);
    return typeof cost === 'bigint' ? formatAmount(cost) : `refused: ${cost.path}`;
  };
}

describe('cached tokens', () => {
  const costWith = (rates, name) =>
    pricing({ rates: perMillion(rates) })({ usage: { [name]: 1e6 } });

  it.each([
    ['cache_read_tokens', { input_tokens: 3 }, '3'],
    ['cache_write_tokens', { input_tokens: 3, cache_read_tokens: 0.3 }, '3'],
    ['cache_write_1h_tokens', { input_tokens: 3 }, '3'],
    ['cache_write_1h_tokens', { input_tokens: 3, cache_write_tokens: 3.75 }, '3.75'],
    ['cache_write_1h_tokens', { cache_write_tokens: 3.75, cache_write_1h_tokens: 6 }, '6'],
    ['cache_read_tokens', { input_tokens: 3, cache_read_tokens: 0 }, '0'],
    ['cache_read_tokens', { output_tokens: 3 }, 'refused: usage.cache_read_tokens'],
    ['input_tokens', { cache_read_tokens: 3 }, 'refused: usage.input_tokens'],
  ])('a million %s at %j cost %s', (name, rates, cost) => {
    expect(costWith(rates, name)).toBe(cost);
  });
});

describe('a usage of 0', () => {
  it('needs no rate, and any more does', () => {
    const cost = pricing({ rates: perMillion({ input_tokens: 2 }) });
    expect(cost({ usage: { input_tokens: 1e6, output_tokens: 0 } })).toBe('2');
    expect(cost({ usage: { output_tokens: 0 } })).toBe('0');
    expect(cost({ usage: { output_tokens: '0.000000001' } })).toBe('refused: usage.output_tokens');
  });
});

describe('a variant with over', () => {
  const cost = pricing({
    rates: perMillion({ input_tokens: 1, output_tokens: 5 }),
    variants: [
      {
        over: { input_tokens: 200_000 },
        rates: perMillion({ input_tokens: 2, output_tokens: 7.5 }),
      },
      { when: { plan: 'free' }, over: { input_tokens: 10, output_tokens: 10 }, cost: 9 },
    ],
  });

  it('prices the whole call once it is above the threshold', () => {
    expect(cost({ usage: { input_tokens: 250_000, output_tokens: 1000 } })).toBe('0.5075');
    expect(cost({ usage: { input_tokens: 200_001 } })).toBe('0.400002');
    expect(cost({ usage: { input_tokens: 200_000, output_tokens: 1000 } })).toBe('0.205');
  });

  it.each(['cache_read_tokens', 'cache_write_tokens', 'cache_write_1h_tokens'])(
    'counts %s as input',
    (name) => {
      expect(cost({ usage: { input_tokens: 1, [name]: 200_000 } })).toBe('0.400002');
    },
  );

  it('needs all its conditions', () => {
    const free = { plan: 'free' };
    expect(cost({ usage: { input_tokens: 11, output_tokens: 11 } }, free)).toBe('9');
    expect(cost({ usage: { input_tokens: 11, output_tokens: 10 } }, free)).toBe('0.000061');
    expect(cost({ usage: { input_tokens: 11, output_tokens: 11 } })).toBe('0.000066');
  });
});

describe('lists and prefixes', () => {
  const variants = [
    { when: { model: ['gpt-4o-mini*', 'o1'] }, cost: 1 },
    { when: { model: 'gpt-4o*' }, cost: 2 },
  ];

  it.each([
    ['gpt-4o-mini-2024-07-18', '1', '1'],
    ['o1', '1', '1'],
    ['gpt-4o', '2', '2'],
    ['GPT-4O-Mini', '1', '10'],
    ['gpt-3.5', '10', '10'],
    ['o1-pro', 'refused: dimensions.model', '10'],
    ['my-gpt-4o', 'refused: dimensions.model', '10'],
  ])('price %s at %s where models are listed, and at %s where they are not', (model, ...costs) => {
    const catalogs = [{ dimensions: { model: ['o1', 'gpt-*'] }, variants }, { variants }];
    expect(catalogs.map((fields) => pricing(fields)({ dimensions: { model } }))).toEqual(costs);
  });

  it('take every character but a last * as it is', () => {
    const cost = pricing({ variants: [{ when: { model: ['a.c*', 'x*z'] }, cost: 1 }] });
    const costs = ['a.c', 'abc', 'x*z', 'xyz'].map((model) => cost({ dimensions: { model } }));
    expect(costs).toEqual(['1', '10', '1', '10']);
  });

  it('match plans and accounts, and nothing that is absent', () => {
    const cost = pricing({
      variants: [
        { when: { account: 'staff-*' }, cost: 0 },
        { when: { plan: '*' }, cost: 1 },
      ],
    });
    const payers = [{ account: 'staff-7' }, { account: 'acme', plan: 'free' }, {}];
    expect(payers.map((payer) => cost({}, payer))).toEqual(['0', '1', '10']);
  });
});

describe('multipliers', () => {
  it("of the operation, the plan and the account multiply a variant's price too", () => {
    const cost = pricing({ multiplier: 1.5, variants: [{ when: { size: 'A3' }, cost: 20 }] }, [
      plan({ multiplier: 0.8 }),
    ]);
    expect(cost()).toBe('15');
    expect(cost({}, { plan: 'free' })).toBe('12');
    expect(cost({ dimensions: { size: 'A3' } }, { plan: 'free', multiplier: '0.5' })).toBe('12');
  });

  it('come before the one rounding', () => {
    const third = { rates: { tokens: { credits: 1, per: 3 } }, multiplier: 3 };
    expect(pricing(third)({ usage: { tokens: 1 } })).toBe('1');

    const cost = pricing({ cost: 1e9, multiplier: 0.000001 }, [plan({ multiplier: 0.000001 })]);
    expect(cost({}, { plan: 'free', multiplier: '0.5' })).toBe('0.0005');
    expect(cost({}, { plan: 'free', multiplier: '0.000001' })).toBe('0.000001');
  });

  it('may not take a cost past the limit', () => {
    expect(pricing({ cost: 1e12 })({}, { multiplier: '1.000001' })).toBe('refused: quantity');
  });

  it('make work free only at 0', () => {
    expect(['0', '0.000001'].map((multiplier) => isFree({ cost: '1', multiplier }))).toEqual([
      true,
      false,
    ]);
  });

  it('are worked into the figures of a price list', () => {
    const listed = (price) => listPriceOf({ ...price, multiplier: '0.5' });
    expect(listed({ cost: '0.000003' })).toEqual({ cost: '0.000002' });
    expect(listed({ tiers: [{ upTo: 5, cost: '3' }, { cost: '1' }] })).toEqual({
      tiers: [{ upTo: 5, cost: '1.5' }, { cost: '0.5' }],
    });
    expect(listed({ rates: { tokens: { credits: '0.000003', per: 10 } } })).toEqual({
      rates: { tokens: { credits: '0.0000015', per: 10 } },
    });
  });
});

describe('tiers', () => {
  const tiers = [{ upTo: 100, cost: '0' }, { upTo: 1000, cost: '2' }, { cost: '1' }];

  it.each([
    [0, 150, '100'],
    [150, 900, '1750'],
    [99, 1, '0'],
    [100, 1, '2'],
    [999, 2, '3'],
    [5000, 7, '7'],
  ])('after %i units price %i more at %s', (countBefore, quantity, cost) => {
    expect(pricing({ counter: 'jobs', cost: undefined, tiers })({ countBefore, quantity })).toBe(
      cost,
    );
  });

  it('cost the same however the work is split', () => {
    const [count, cost] = [
      fc.integer({ min: 1, max: 1200 }),
      (countBefore, quantity) => costOf({ tiers }, { countBefore, quantity }),
    ];
    fc.assert(
      fc.property(count, count, (a, b) => cost(0, a) + cost(a, b) === cost(0, a + b)),
      { seed: 1 },
    );
  });

  it('are free only if all are', () => {
    expect([tiers, [{ cost: '0' }]].map((each) => isFree({ tiers: each }))).toEqual([false, true]);
  });
});
