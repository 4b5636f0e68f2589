import { catalogSchema } from '@meterbook/catalog';
import type { Random } from './random';

const named = (entries, nameField = 'key') =>
  entries.map((entry, index) => ({ id: index + 1, name: entry[nameField], ...entry }));

const tokens = { input: { credits: 0.3, per: 1000 }, output: { credits: 1.5, per: 7 } };

/** It has only what version 1 had. */
const RELEASED = catalogSchema.parse({
  defaultPlan: 'free',
  counters: { images: { per: 'period' }, voices: { per: 'lifetime' } },
  plans: [
    { key: 'none', credits: 0 },
    { key: 'free', credits: 40, concurrency: 2, limits: { images: 5, voices: 0 }, lowBalance: 10 },
    { key: 'daily', credits: 15, period: 'day', rolloverCap: 20, limits: { voices: 3 } },
    { key: 'weekly', credits: 60, period: 'week', rolloverCap: 25.5, lowBalance: 0 },
    { key: 'pro', credits: 100, rolloverCap: 50, limits: { images: 10 }, lowBalance: 30 },
    { key: 'yearly', credits: 300, period: 'year', rolloverCap: 1000 },
    { key: 'unlimited', credits: null, concurrency: 4, limits: { voices: 4 }, lowBalance: 5 },
  ].map((plan) => ({ name: plan.key, ...plan })),
  operations: named([
    {
      key: 'draw',
      cost: 2,
      counter: 'images',
      dimensions: { model: ['flux', 'imagen'] },
      variants: [
        { when: { model: 'imagen', plan: 'pro' }, cost: 4 },
        { when: { model: 'imagen' }, cost: 5.5 },
      ],
    },
    { key: 'clone', cost: 12, counter: 'voices' },
    { key: 'mail', cost: 0, counter: 'images' },
    { key: 'chat', rates: tokens },
  ]).map((operation) => ({ type: 'work', ...operation })),
  packs: [{ id: 'small', credits: 50, price: 5 }],
  addons: named(
    [
      { code: 'extra', type: 'recurring', credits: 2.5 },
      { code: 'seat', type: 'recurring', credits: 10 },
      { code: 'boost', type: 'one_time', credits: 25 },
    ],
    'code',
  ),
});

const perThousand = (rates) =>
  Object.fromEntries(
    Object.entries(rates).map(([name, credits]) => [name, { credits, per: 1000 }]),
  );
const caps = (byPer) => Object.entries(byPer).map(([per, credits]) => ({ per, credits }));
const TIERS = [{ upTo: 2, cost: 0 }, { upTo: 5, cost: 3 }, { cost: 1.000001 }];

const TIERED_CLONE = {
  ...RELEASED.operations[1],
  cost: undefined,
  counter: 'images',
  tiers: TIERS,
};

// JSON cannot say undefined, and a failing history is printed as JSON.
const REMOVED = '(removed)';

const PLAN_TERMS = {
  none: { overage: { limit: 30, price: 0.5 } },
  free: { caps: caps({ '5h': 35 }), concurrency: 5 },
  daily: { caps: caps({ hour: 20, day: 45 }), overage: { limit: null, price: 0.005 } },
  weekly: { memberCaps: caps({ '1h': 15, week: 30 }), multiplier: 1.5 },
  pro: { overage: { limit: 50, price: 0.012 }, multiplier: 0.8, rolloverCap: 95 },
  unlimited: { caps: caps({ day: 80, '2h': 50 }), memberCaps: caps({ day: 25, '168h': 60 }) },
};

const FULL = catalogSchema.parse({
  ...RELEASED,
  lateUsageHours: 24,
  counters: { ...RELEASED.counters, jobs: { per: 'period' } },
  plans: [
    { key: 'trial', name: 'trial', credits: 30, trial: { days: 3, then: 'free' } },
    ...RELEASED.plans.map((plan) => ({ ...plan, ...PLAN_TERMS[plan.key] })),
    { key: 'taster', name: 'taster', credits: null, trial: { days: 1, then: 'daily' } },
  ],
  operations: [
    ...RELEASED.operations,
    {
      ...{ id: 6, key: 'job', name: 'job', type: 'work', counter: 'jobs', tiers: TIERS },
      variants: [
        { when: { plan: ['week*', 'pro'] }, tiers: [{ upTo: 3, cost: 4 }, { cost: 0.5 }] },
      ],
    },
    {
      ...{ id: 7, key: 'llm', name: 'llm', type: 'work', multiplier: 1.1 },
      rates: perThousand({ input_tokens: 1, output_tokens: 4 }),
      dimensions: { model: ['small', 'Large-*', 'flux'] },
      variants: [
        {
          ...{ when: { model: 'large-*' }, over: { input_tokens: 2000 } },
          rates: perThousand({ input_tokens: 6, output_tokens: 20, cache_write_tokens: 7.5 }),
        },
        {
          when: { model: ['large-2*', 'flux'] },
          rates: perThousand({ input_tokens: 3, output_tokens: 9, cache_read_tokens: 0.3 }),
        },
        { over: { output_tokens: 700 }, cost: 8 },
      ],
    },
  ],
  addons: RELEASED.addons.map((addon) =>
    addon.code === 'extra' ? addon : { ...addon, plans: ['pro', 'none', 'weekly'] },
  ),
});

/** A history is as version 1 allows, or starts so and takes up the later rules, or has them all along. */
export const FIRST_CATALOGS = { released: RELEASED, upgraded: RELEASED, full: FULL };

export type Style = keyof typeof FIRST_CATALOGS;

/** An edit sets one field: `[...path, value]`. The path names a list's entry by its key or code. */
export function randomEdit(random: Random, style: Style, currentPlan = 'free') {
  const anyPlan = () => random.pick(...FIRST_CATALOGS[style].plans).key;
  const plan = ['plans', random.pick(currentPlan, anyPlan())];
  const addon = ['addons', random.pick('extra', 'seat', 'boost')];
  const late = { ...RELEASED.operations[1], id: 5, key: 'late', cost: random.pick('3', '7') };
  if (style === 'released' || random.percent(35)) {
    return random.pick(
      [...plan, 'credits', random.pick('0', '25', '150', null)],
      [...plan, 'credits', random.pick('70', '999999999990')],
      [...plan, 'rolloverCap', random.pick('0', '10', '500')],
      [...plan, 'period', random.pick('day', 'week', 'month', 'year')],
      [...plan, 'limits', random.pick({}, { images: 0 }, { images: 3, voices: 2 })],
      [...plan, 'concurrency', random.pick(0, 1, 5)],
      [...plan, 'lowBalance', random.pick('20', '60')],
      [...plan, 'retired', random.percent(70)],
      ['counters', 'images', 'per', random.pick('period', 'lifetime')],
      ['operations', random.pick('draw', 'clone'), 'cost', random.pick('0', '1.000001', '9')],
      ['operations', 'chat', 'rates', 'input', { credits: '0.7', per: 300 }],
      ['operations', 'chat', 'rates', 'cached', { credits: random.pick('0.1', '2'), per: 3 }],
      ['operations', 'late', late],
      [...addon, 'credits', random.pick('1', '40')],
      [...addon, 'retired', random.percent(70)],
      ['defaultPlan', random.pick(anyPlan(), anyPlan(), REMOVED)],
    );
  }
  const someCaps = () =>
    random.pick(REMOVED, caps({ '5h': 12 }), caps({ hour: 0 }), caps({ week: 50, '2h': 20 }));
  const overage = { limit: random.pick(0, 20, null), price: random.pick(0, 0.25, 1.5) };
  return random.pick(
    ['lateUsageHours', random.pick(REMOVED, 0, 1)],
    ['lateUsageHours', random.pick(24, 168)],
    ['currency', random.pick('USD', 'JPY', 'KWD')],
    ['defaultPlan', 'trial'],
    [...plan, 'caps', someCaps()],
    [...plan, 'memberCaps', someCaps()],
    [...plan, 'overage', random.pick(REMOVED, overage, overage)],
    [...plan, 'multiplier', random.pick(REMOVED, 0, 0.333333, 2)],
    [...plan, 'trial', random.pick(REMOVED, { days: random.pick(1, 40), then: anyPlan() })],
    [...plan, 'limits', { jobs: random.pick(0, 4) }],
    [...addon, 'plans', random.pick(REMOVED, [anyPlan(), anyPlan()])],
    [
      'operations',
      random.pick('draw', 'chat', 'job', 'llm'),
      'multiplier',
      random.pick(REMOVED, 0, 1.7),
    ],
    ['operations', 'llm', 'variants', random.pick([], FULL.operations.at(-1).variants)],
    ['operations', 'clone', random.pick(RELEASED.operations[1], TIERED_CLONE)],
  );
}

/** An edit that the catalog's schema refuses, or whose path leads nowhere, changes nothing. */
export function edited(catalog, edit) {
  const copy = JSON.parse(JSON.stringify(catalog));
  const [field, value] = edit.slice(-2);
  const placeIn = (part, name) => {
    if (!Array.isArray(part)) return name;
    const place = part.findIndex(({ key, code }) => (key ?? code) === name);
    return place < 0 ? part.length : place;
  };
  const parent = edit.slice(0, -2).reduce((part, name) => part?.[placeIn(part, name)], copy);
  if (parent) parent[placeIn(parent, field)] = value === REMOVED ? undefined : value;
  return catalogSchema.safeParse(copy).data ?? catalog;
}
