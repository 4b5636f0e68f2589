import { addon, draft, operation, plan } from '../testing/catalogs';
import { readCatalog } from './read-catalog';

const EXACT = draft({
  defaultPlan: 'free',
  unlistedRoutes: 'refuse',
  counters: { images: { per: 'period' }, videos: { per: 'lifetime', retired: true } },
  plans: [
    plan({
      period: 'year',
      legacy: false,
      limits: { images: 1, videos: 2 },
      caps: [{ credits: 1, per: 'day' }],
    }),
    plan({
      key: 'trial',
      trial: { days: 7, then: 'free' },
      memberCaps: [{ credits: 1, per: '5h' }],
    }),
  ],
  operations: [
    operation({
      counter: 'images',
      dimensions: { model: ['a', 'b'] },
      variants: [{ when: { model: 'b', plan: ['free'] }, cost: 1 }],
    }),
  ],
  addons: [addon({ type: 'one_time', plans: ['free'] })],
  routes: [{ method: 'POST', path: '/a', operation: 'draw', usage: 'openai' }],
});
const TEXT = JSON.stringify(EXACT);
const stored = (text) => JSON.stringify(readCatalog(text));

it.each([
  [
    '"defaultPlan":"free"',
    ['"defaultPlan":FREE', '"defaultPlan":"free."', '"defaultPlan":"ｆｒｅｅ"'],
  ],
  ['"year"', ['Year', 'yearly', 'ANNUAL']],
  ['"period"}', ['Period}']],
  ['"refuse"', ['Refuse']],
  ['"legacy":false', ['"legacy":no', '"legacy":Off', '"legacy":"false"', '"legacy":0']],
  ['"retired":true', ['"retired":YES', '"retired":on']],
  ['"videos":2', ['"Videos":2']],
  ['"day"', ['Daily']],
  ['"5h"', ['5H', '"5 h"']],
  ['"then":"free"', ['"then":Free']],
  ['"counter":"images"', ['"counter":Images']],
  ['"model":"b","plan":["free"]', ['"Model":B,"PLAN":[Free]']],
  ['"one_time"', ['one-time', 'One Time', 'oneTime']],
  ['"plans":["free"]', ['"plans":[FREE]']],
  ['"operation":"draw"', ['"operation":Draw']],
  ['"openai"', ['OpenAI']],
  ['"counters"', ['// a "note\n"counters"', '/* a\n  note */ "counters"']],
])('%s may be written %j, and is stored the same', (exact, others) => {
  expect(TEXT).toContain(exact);
  expect(readCatalog(TEXT)).toHaveProperty('catalog');
  for (const other of others) expect(stored(TEXT.replace(exact, other))).toBe(stored(TEXT));
});

it('a reference that fits two keys is not guessed, and an exact one is kept', () => {
  const withDefault = (defaultPlan) =>
    readCatalog(JSON.stringify(draft({ defaultPlan, plans: [plan(), plan({ key: 'Free' })] })));

  expect(withDefault('Free').catalog.defaultPlan).toBe('Free');
  expect(withDefault('FREE').problems).toEqual([
    { path: 'defaultPlan', message: '"FREE" is not among the plans', line: 1 },
  ]);
});

it('text stays text: a name is no flag, and two slashes in it are no comment', () => {
  const plans = [plan({ name: 'no', features: ['https://example.com /* all */'] })];
  const [{ name, features }] = readCatalog(`// Plans\n${JSON.stringify(draft({ plans }))}`).catalog
    .plans;
  expect({ name, features }).toEqual({ name: 'no', features: ['https://example.com /* all */'] });
});

it('a problem in JSON with comments has its own line', () => {
  expect(readCatalog('/* a\nb */ {\n"operations": [], // none\n"plans": [] }').problems).toEqual([
    { path: 'plans', message: 'must have at least one plan', line: 4 },
  ]);
});
