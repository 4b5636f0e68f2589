import { addon, catalogOf, draft, operation, plan } from '../testing/catalogs';
import { catalogSchema } from './catalog-schema';

const faultsOf = (sections) =>
  catalogSchema
    .safeParse(draft(sections))
    .error?.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);

const counters = { jobs: { per: 'period' }, voices: { per: 'lifetime' } };
const withPlan = (fields, ...others) => ({ plans: [plan(fields), ...others] });
const withOperation = (fields) => ({ counters, operations: [operation(fields)] });
const withTiers = (tiers, fields = {}) =>
  withOperation({ counter: 'jobs', cost: undefined, tiers, ...fields });
const withVariant = (fields) =>
  withOperation({ dimensions: { model: ['Flux', 'gpt-*'] }, variants: [{ cost: 1, ...fields }] });
const withCap = (per) => withPlan({ caps: [{ credits: 10, per }] });
const trial = (then, days = 14) => ({ trial: { days, then } });

describe('the terms that a catalog may leave out', () => {
  it('are read exactly, and parse to themselves', () => {
    const catalog = catalogOf({
      counters,
      lateUsageHours: '24',
      plans: [
        plan({ key: 'trial', ...trial('pro') }),
        plan({
          ...{ key: 'pro', multiplier: '0.80', overage: { limit: null, price: 0.012 } },
          ...{ caps: [{ credits: 10.5, per: '5h' }], memberCaps: [{ credits: 0, per: 'week' }] },
        }),
      ],
      operations: [
        operation({
          ...{
            counter: 'jobs',
            multiplier: 1.2,
            cost: undefined,
            tiers: [{ upTo: 100, cost: 0 }, { cost: 1 }],
          },
          dimensions: { model: ['Flux', 'gpt-*'] },
          variants: [
            { when: { model: ['flux', 'gpt-4o', 'gpt-5*'], plan: 'p*' }, cost: 2 },
            { over: { input_tokens: '2e5' }, cost: 3 },
          ],
        }),
      ],
      addons: [addon({ plans: ['pro'] })],
    });

    const { lateUsageHours, plans, operations, addons } = catalog;
    const { multiplier, overage, caps, memberCaps } = plans[1];
    expect([lateUsageHours, plans[0].trial, addons[0].plans]).toEqual([
      24,
      { days: 14, then: 'pro' },
      ['pro'],
    ]);
    expect({ multiplier, overage, caps, memberCaps }).toEqual({
      multiplier: '0.8',
      overage: { limit: null, price: '0.012' },
      caps: [{ credits: '10.5', per: '5h' }],
      memberCaps: [{ credits: '0', per: 'week' }],
    });
    expect([operations[0].multiplier, operations[0].tiers]).toEqual([
      '1.2',
      [{ upTo: 100, cost: '0' }, { cost: '1' }],
    ]);
    expect(operations[0].variants).toStrictEqual([
      { when: { model: ['Flux', 'gpt-4o', 'gpt-5*'], plan: 'p*' }, cost: '2' },
      { when: {}, over: { input_tokens: 200_000 }, cost: '3' },
    ]);
    expect(JSON.stringify(catalogSchema.parse(JSON.parse(JSON.stringify(catalog))))).toBe(
      JSON.stringify(catalog),
    );
  });

  it('take caps per hour, day, week, and every number of hours from 1 to 168', () => {
    const pers = [
      'hour',
      'day',
      'week',
      ...Array.from({ length: 168 }, (_, hours) => `${hours + 1}h`),
    ];
    expect(pers.filter((per) => faultsOf(withCap(per)))).toEqual([]);
  });

  it.each(['0h', '169h', '05h', '1.5h', 'month', '2d', 5])('refuse a cap per %p', (per) => {
    expect(faultsOf(withCap(per))).toEqual([
      'plans.0.caps.0.per: must be hour, day, week, or from 1h to 168h',
    ]);
  });

  it.each([
    [{ lateUsageHours: 169 }, 'lateUsageHours: must be a whole number from 0 to 168'],
    [{ lateUsageHours: -1 }, 'lateUsageHours: must be a whole number from 0 to 168'],
    [{ lateUsageHours: 0.5 }, 'lateUsageHours: must be a whole number from 0 to 168'],
    [{ unlistedRoutes: 'drop' }, 'unlistedRoutes: must be one of forward, refuse'],
    [withPlan({ multiplier: -1 }), 'plans.0.multiplier: must not be negative'],
    [withOperation({ multiplier: 1_000_001 }), 'operations.0.multiplier: must be at most 1000000'],
    [
      withOperation({ multiplier: '0.0000001' }),
      'operations.0.multiplier: must have at most 6 decimal places',
    ],
    [
      withPlan({ memberCaps: [1, 2].map((credits) => ({ credits, per: 'day' })) }),
      'plans.0.memberCaps: must have one cap for each per',
    ],
    [
      withPlan({ overage: { price: 1 } }),
      'plans.0.overage.limit: must be a decimal string, or a number of at most 15 significant digits',
    ],
    [
      withPlan({ credits: null, overage: { limit: 5, price: 1 } }),
      'plans.0.overage: cannot go with unlimited credits',
    ],
    [withPlan(trial('gold')), 'plans.0.trial.then: "gold" is not among the plans'],
    [withPlan(trial('free')), 'plans.0.trial.then: "free" is a trial itself'],
    [
      withPlan(trial('old'), plan({ key: 'old', retired: true })),
      'plans.0.trial.then: "old" is retired and takes no new accounts',
    ],
    [
      withPlan(trial('pro', 0), plan({ key: 'pro' })),
      'plans.0.trial.days: must be a whole number from 1 to 3660',
    ],
    [{ addons: [addon({ plans: ['gold'] })] }, 'addons.0.plans: "gold" is not among the plans'],
    [{ addons: [addon({ plans: [] })] }, 'addons.0.plans: must name at least one plan'],
    [withTiers([]), 'operations.0.tiers: must have at least one tier'],
    [
      withTiers([{ upTo: 5, cost: 1 }]),
      'operations.0.tiers.0.upTo: must be left out: the last tier has no end',
    ],
    [
      withTiers([{ cost: 1 }, { cost: 2 }]),
      'operations.0.tiers.0.upTo: is required in every tier but the last',
    ],
    [
      withTiers([{ upTo: 5, cost: 1 }, { upTo: 5, cost: 2 }, { cost: 3 }]),
      'operations.0.tiers.1.upTo: must be more than 5, where the tier before ends',
    ],
    [
      withTiers([{ cost: 1 }], { cost: 1 }),
      'operations.0: must have tiers in place of a cost or rates',
    ],
    ...[
      withTiers([{ cost: 1 }], { counter: undefined }),
      withTiers([{ cost: 1 }], { counter: 'voices' }),
      withVariant({ when: { model: 'flux' }, cost: undefined, tiers: [{ cost: 1 }] }),
    ].map((sections) => [
      sections,
      'operations.0.counter: must name a counter with per: period, since the operation has tiers',
    ]),
    [withVariant({}), 'operations.0.variants.0.when: must name a dimension, a plan or an account'],
    [
      withVariant({ over: {} }),
      'operations.0.variants.0.over: must name a usage, such as input_tokens',
    ],
    [
      withVariant({ when: { model: [] } }),
      'operations.0.variants.0.when.model: must list at least one value',
    ],
    [
      withVariant({ when: { model: ['flux', 'o1'] } }),
      'operations.0.variants.0.when.model: "o1" is not among the values that model lists',
    ],
    [
      withVariant({ when: { plan: ['free', 'gold'] } }),
      'operations.0.variants.0.when.plan: "gold" is not among the plans',
    ],
  ])('are refused, case %#', (sections, fault) => {
    expect(faultsOf(sections)).toEqual([fault]);
  });
});
