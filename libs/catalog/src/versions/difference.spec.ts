import { catalogOf, operation, plan } from '../testing/catalogs';
import { describeChanges, diffCatalogs, isSameCatalog } from './difference';

const diff = (before, after) => diffCatalogs(catalogOf(before), catalogOf(after));
const plans = (...keys) => ({ plans: keys.map((key) => plan({ key })) });
const route = (fields) => ({ method: 'POST', path: '/a', ...fields });

describe('the difference between catalogs', () => {
  it('is none when only the order of fields differs', () => {
    const catalog = catalogOf({
      operations: [operation({ variants: [{ when: { a: 'b' }, cost: 1 }] })],
    });
    const reversed = JSON.parse(JSON.stringify(catalog), (_, value) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value,
    );

    expect(diffCatalogs(catalog, reversed)).toEqual([]);
    expect(isSameCatalog(catalog, reversed)).toBe(true);
    expect(isSameCatalog(catalog, catalogOf())).toBe(false);
  });

  it('names each changed, added and removed field by keys', () => {
    const after = {
      plans: [plan({ credits: null, rateLimit: { perDay: 0 } })],
      operations: [operation({ cost: 12 })],
    };

    expect(diff({ defaultPlan: 'free' }, after)).toStrictEqual([
      { path: 'defaultPlan', before: 'free' },
      { path: 'plans.free.credits', before: '100', after: null },
      { path: 'plans.free.rateLimit.perDay', after: 0 },
      { path: 'operations.draw.cost', before: '10', after: '12' },
    ]);
  });

  it('shows a new operation whole, wherever it was put', () => {
    const after = { operations: [operation({ id: 2, key: 'paint' }), operation()] };

    expect(diff({}, after)).toEqual([
      { path: 'operations.paint', after: catalogOf(after).operations[0] },
    ]);
  });

  it('shows a new order of tiers, also when a new plan makes it', () => {
    expect(diff(plans('a', 'b'), plans('b', 'a'))).toEqual([
      { path: 'plans', before: ['a', 'b'], after: ['b', 'a'] },
    ]);
    expect(diff(plans('a'), plans('b', 'a')).map(({ path }) => path)).toEqual(['plans.b', 'plans']);
    expect(diff(plans('a'), plans('a', 'b')).map(({ path }) => path)).toEqual(['plans.b']);
  });

  it('knows a route by its method, path and condition', () => {
    const routes = [route({ when: 'body.prompt' }), route()];
    const keys = ['POST /a when body.prompt', 'POST /a'];

    expect(diff({ routes }, { routes: routes.toReversed() })).toEqual([
      { path: 'routes', before: keys, after: keys.toReversed() },
    ]);
  });

  it('tells apart routes that repeat', () => {
    expect(
      diff({ routes: [route(), route()] }, { routes: [route(), route({ scope: 'a' })] }),
    ).toEqual([{ path: 'routes.POST /a (2).scope', after: 'a' }]);
  });
});

describe('the difference in an operation with hundreds of variants', () => {
  const variant = (model, credits = 1, over = undefined) => ({
    when: { model },
    over,
    rates: { input_tokens: { credits, per: 1000 }, output_tokens: { credits: 5, per: 1000 } },
  });
  const models = Array.from({ length: 300 }, (_, index) => `m${index}`);
  const all = models.map((model) => variant(model));
  const priced = (variants, listed = models) => ({
    operations: [operation({ dimensions: { model: listed }, variants })],
  });
  const lines = (before, after) => describeChanges(diff(before, after));

  it('names the one rate that changed', () => {
    expect(lines(priced(all), priced(all.with(7, variant('m7', 2))))).toEqual([
      '~ operations.draw.variants.(model=m7).rates.input_tokens.credits: 1 -> 2',
    ]);
  });

  it('names a new model, a removed one and a new threshold', () => {
    const variants = [variant('new'), variant('m1', 2, { input_tokens: 9 }), ...all.slice(1)];
    const rates = (credits) =>
      `{"rates":{"input_tokens":{"credits":"${credits}","per":1000},"output_tokens":{"credits":"5","per":1000}}}`;

    expect(lines(priced(all), priced(variants, ['new', ...models.slice(1)]))).toEqual([
      '- operations.draw.dimensions.model: m0',
      '+ operations.draw.dimensions.model: new (before m1)',
      `- operations.draw.variants.(model=m0): ${rates(1)}`,
      `+ operations.draw.variants.(model=new): ${rates(1)}`,
      `+ operations.draw.variants.(model=m1, input_tokens>9): ${rates(2)}`,
    ]);
  });

  it('names a value added to a long list in a condition', () => {
    expect(lines(priced([variant(models.slice(0, -1))]), priced([variant(models)]))).toEqual([
      '+ operations.draw.variants.(model=m0|…).when.model: m299',
    ]);
  });

  it('says that variants were reordered', () => {
    expect(lines(priced(all), priced(all.toReversed()))).toEqual([
      '~ operations.draw.variants: reordered, with (model=m299) now before (model=m0)',
    ]);
  });

  it('shows a new operation in short lines, with every rate', () => {
    const added = lines({ operations: [] }, priced(all));

    expect(Math.max(...added.map((line) => line.length))).toBeLessThanOrEqual(160);
    expect(added.filter((line) => line.includes('input_tokens'))).toHaveLength(300);
  });
});
