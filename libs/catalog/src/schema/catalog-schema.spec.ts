import fc from 'fast-check';
import { parse } from 'yaml';
import { scopesOf } from '../catalog';
import { addon, catalogOf, DEFAULT_TEXT, draft, operation, plan } from '../testing/catalogs';
import { catalogJsonSchema, catalogSchema } from './catalog-schema';

const faultsOf = (sections) =>
  catalogSchema
    .safeParse(draft(sections))
    .error?.issues.map((issue) => `${issue.path.join('.')}: ${issue.message}`);

const withPlan = (fields) => ({ plans: [plan(fields)] });
const withOperation = (fields) => ({ operations: [operation(fields)] });
const withRoute = (fields) => ({
  routes: [{ method: 'POST', path: '/a', operation: 'draw', ...fields }],
});
const withVariant = (when) =>
  withOperation({ dimensions: { model: ['flux', 'Imagen'] }, variants: [{ when, cost: 1 }] });
const pack = (fields = {}) => ({ id: 'small', credits: 100, price: 9.99, ...fields });

describe('a catalog', () => {
  it('has every default filled in', () => {
    const catalog = catalogOf({
      counters: { images: { per: 'period' } },
      operations: [operation({ rates: { seconds: { credits: 0.5 } } })],
      packs: [pack()],
      addons: [addon()],
      routes: [{ method: 'get', path: '/v1/things/:id/' }],
    });

    expect(catalog).toStrictEqual({
      currency: 'USD',
      customerApi: {},
      counters: { images: { per: 'period', retired: false } },
      plans: [
        {
          key: 'free',
          name: 'Free',
          code: 'free',
          version: 'v1',
          credits: '100',
          period: 'month',
          rolloverCap: '0',
          price: '0',
          features: [],
          rateLimit: {},
          priority: 'standard',
          limits: {},
          legacy: false,
          retired: false,
        },
      ],
      operations: [
        {
          id: 1,
          key: 'draw',
          name: 'Draw',
          type: 'image',
          category: 'image',
          rates: { seconds: { credits: '0.5', per: 1 } },
          dimensions: {},
          variants: [],
          retired: false,
        },
      ],
      packs: [{ id: 'small', credits: '100', bonus: '0', price: '9.99' }],
      addons: [{ ...addon(), credits: '1', unitAmountInCents: 0, retired: false }],
      routes: [{ method: 'GET', path: '/v1/things/:id', dimensions: {} }],
    });
  });

  it('parses again to the same JSON', () => {
    const json = JSON.stringify(catalogSchema.parse(parse(DEFAULT_TEXT)));

    expect(JSON.stringify(catalogSchema.parse(JSON.parse(json)))).toBe(json);
  });

  it('gives the same JSON however it is ordered and spelled', () => {
    const terse = catalogOf(withOperation({ rates: { b: { credits: 1.5 }, a: { credits: 1 } } }));
    const spelledOut = catalogOf({
      currency: 'usd',
      plans: [{ credits: '100.0', code: 'free', name: ' Free ', key: 'free' }],
      ...withOperation({
        category: 'image',
        rates: { a: { per: 1, credits: '1' }, b: { credits: '1.50' } },
      }),
    });

    expect(JSON.stringify(spelledOut)).toBe(JSON.stringify(terse));
  });

  it("spells a variant's values as the operation lists them, and an integer as its digits", () => {
    const { operations } = catalogOf(withVariant({ model: 'IMAGEN', account: 12345 }));

    expect(operations[0].variants).toEqual([
      { when: { account: '12345', model: 'Imagen' }, cost: '1' },
    ]);
  });

  it('names each of its scopes once', () => {
    const routes = ['write', undefined, 'read'].map((scope) => ({
      method: 'GET',
      path: '/',
      scope,
    }));

    expect(scopesOf(catalogOf({ customerApi: { usageScope: 'write' }, routes }))).toEqual([
      'read',
      'write',
    ]);
  });

  it('has a JSON Schema that asks only for what has no default', () => {
    const { required, additionalProperties, properties } = catalogJsonSchema();

    expect([required, additionalProperties]).toEqual([['plans', 'operations'], false]);
    expect(properties.plans.items.required).toEqual(['key', 'name', 'credits']);
    expect(properties.operations.items.required).toEqual(['key', 'name', 'type']);
  });

  it('never throws, whatever stands in the place of a field', () => {
    const whole = parse(DEFAULT_TEXT);
    const pathsIn = (value) =>
      typeof value === 'object' && value !== null
        ? Object.keys(value).flatMap((key) => [
            [key],
            ...pathsIn(value[key]).map((rest) => [key, ...rest]),
          ])
        : [];

    const isRefusedOrStable = (path, replacement) => {
      const input = structuredClone(whole);
      path.slice(0, -1).reduce((parent, key) => parent[key], input)[path.at(-1)] = replacement;
      const { data } = catalogSchema.safeParse(input);
      return !data || JSON.stringify(catalogSchema.parse(data)) === JSON.stringify(data);
    };
    fc.assert(fc.property(fc.constantFrom(...pathsIn(whole)), fc.jsonValue(), isRefusedOrStable), {
      seed: 1,
      numRuns: 300,
    });
  });
});

describe('a catalog is refused', () => {
  // prettier-ignore
  it.each([
    [{ plans: [] }, 'plans: must have at least one plan'],
    [{ currency: 'dollars' }, 'currency: must be a three-letter ISO 4217 code, such as USD'],
    [{ product: { color: null } }, 'product.color: must be a hex colour in quotes, such as "#0f766e"'],
    [{ product: { color: 'red;' } }, 'product.color: must be a hex colour in quotes, such as "#0f766e"'],
    [withPlan({ credit: 1 }), 'plans.0: Unrecognized key: "credit"'],
    [withPlan({ credits: -1 }), 'plans.0.credits: must not be negative'],
    [withPlan({ period: 'quarter' }), 'plans.0.period: must be one of day, week, month, year'],
    [withPlan({ concurrency: 1.5 }), 'plans.0.concurrency: must be a whole number from 0 to 2147483647'],
    [withPlan({ name: 'a\0b' }), 'plans.0.name: must be one line, with no control characters or lone surrogates'],
    [withPlan({ name: 'a\uD800' }), 'plans.0.name: must be one line, with no control characters or lone surrogates'],
    [withPlan({ name: 'a'.repeat(201) }), 'plans.0.name: must be at most 200 characters'],
    [withOperation({ cost: 0.0000001 }), 'operations.0.cost: must have at most 6 decimal places'],
    [withOperation({ cost: undefined }), 'operations.0: must have a cost or rates'],
    [withOperation({ cost: 1, rates: { a: { credits: 1 } } }), 'operations.0: must have a cost or rates, not both'],
    [withOperation({ rates: {} }), 'operations.0.rates: must have at least one rate'],
    [withOperation({ rates: { a: { credits: 1, per: 0 } } }), 'operations.0.rates.a.per: must be a whole number from 1 to 9007199254740991'],
    [withOperation({ rates: JSON.parse('{"__proto__":{"credits":1}}') }), 'operations.0.rates.__proto__: is a reserved name'],
    [withOperation({ dimensions: { constructor: ['a'] } }), 'operations.0.dimensions.constructor: is a reserved name'],
    [withOperation({ dimensions: { model: [] } }), 'operations.0.dimensions.model: must list at least one value'],
    [withOperation({ dimensions: { model: ['a', 'A'] } }), 'operations.0.dimensions.model: must list each value once, whatever its case'],
    [withOperation({ dimensions: { plan: ['a'] } }), 'operations.0.dimensions: must not have one named plan or account: in a variant, those mean who pays'],
    [withVariant({}), 'operations.0.variants.0.when: must name a dimension, a plan or an account'],
    [withVariant({ model: 'dalle' }), 'operations.0.variants.0.when.model: "dalle" is not among the values that model lists'],
    [withVariant({ modle: 'flux' }), 'operations.0.variants.0.when.modle: is not plan, account or a listed dimension (model)'],
    [{ packs: [pack({ price: 0 })] }, 'packs.0.price: must be more than 0'],
    [withRoute({ when: 'header.x' }), 'routes.0.when: must name a field of the request, such as body.model or query.q'],
    [withRoute({ when: 'body.__proto__' }), 'routes.0.when: has a reserved name in it'],
    [withRoute({ operation: undefined, quantity: 'body.n' }), 'routes.0: has a quantity or dimensions but no operation, so it would be free'],
  ])('for a field that is wrong in itself (%#)', (sections, fault) => {
    expect(faultsOf(sections)).toEqual([fault]);
  });

  // prettier-ignore
  it.each([
    [{ plans: [plan(), plan()] }, 'plans.1.key: "free" is used twice'],
    [{ operations: [operation(), operation({ key: 'b' })] }, 'operations.1.id: 1 is used twice'],
    [{ operations: [operation(), operation({ id: 2 })] }, 'operations.1.key: "draw" is used twice'],
    [{ packs: [pack(), pack()] }, 'packs.1.id: "small" is used twice'],
    [{ addons: [addon(), addon({ code: 'b' })] }, 'addons.1.id: 1 is used twice'],
    [{ addons: [addon(), addon({ id: 2 })] }, 'addons.1.code: "extra" is used twice'],
    [{ defaultPlan: 'gold' }, 'defaultPlan: "gold" is not among the plans'],
    [{ defaultPlan: 'free', ...withPlan({ retired: true }) }, 'defaultPlan: "free" is retired and takes no new accounts'],
    [withPlan({ limits: { images: 1 } }), 'plans.0.limits.images: "images" is not among the counters'],
    [withOperation({ counter: 'images' }), 'operations.0.counter: "images" is not among the counters'],
    [withVariant({ plan: 'gold' }), 'operations.0.variants.0.when.plan: "gold" is not among the plans'],
    [withRoute({ operation: 'paint' }), 'routes.0.operation: "paint" is not among the operations'],
    [{ counters: { credits: { per: 'period' } } }, 'counters.credits: is the name of a field of the customer API'],
    [{ counters: { a: { per: 'period' }, aThisMonth: { per: 'lifetime' } } }, 'counters.aThisMonth: is the name under which the customer API shows a'],
    [{ counters: { a: { per: 'period', stat: 's' }, b: { per: 'period', stat: 's' } } }, 'counters.b.stat: "s" is used twice'],
    [withPlan({ price: 9.999 }), 'plans.0.price: must have at most 2 decimal places in USD'],
    [{ currency: 'JPY', packs: [pack()] }, 'packs.0.price: must be a whole number in JPY'],
    [{ currency: 'KWD', packs: [pack({ price: 1.2345 })] }, 'packs.0.price: must have at most 3 decimal places in KWD'],
  ])('for parts that do not fit together (%#)', (sections, fault) => {
    expect(faultsOf(sections)).toEqual([fault]);
  });

  it.each(['v1/a', '/a//b', '/a/../b', '/a/*', '/a?b=1', '/%61', '/a/{id}', '/a/:', '/a;b', '/é'])(
    'for the path %s, which the proxy would not match as its writer means',
    (path) => {
      expect(faultsOf(withRoute({ path }))).toEqual([
        'routes.0.path: must be a path such as /v1/emails/:emailId: plain ASCII segments and :parameters, with no wildcard, escape or query',
      ]);
    },
  );

  it('for more than 400 KiB, counted in bytes', () => {
    const features = Array(100).fill('€'.repeat(500));
    const plans = ['a', 'b', 'c'].map((key) => plan({ key, features }));

    expect(faultsOf({ plans: plans.slice(1) })).toBeUndefined();
    expect(faultsOf({ plans })).toEqual([
      ': The catalog is 442 KiB as JSON with its defaults; the limit is 400 KiB',
    ]);
  });
});
