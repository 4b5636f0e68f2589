import { readCatalog } from '../files/read-catalog';
import { catalogSchema } from '../schema/catalog-schema';
import { addon, catalogOf, DEFAULT_TEXT, draft, operation, plan } from '../testing/catalogs';
import { nextCatalog } from './next-catalog';

const DEFAULT = readCatalog(DEFAULT_TEXT).catalog;
const read = (sections) => readCatalog(JSON.stringify(draft(sections), null, 1));
const unnumbered = (key) => operation({ id: undefined, key });
const retiring = (previous, sections) =>
  nextCatalog(previous, read(sections), { retireMissing: true });
const idsOf = (entries) => entries.map(({ id, key, code }) => [key ?? code, id]);

it('numbers a first catalog from 1, to the same JSON as ids that are written', () => {
  const { catalog } = read({ operations: [unnumbered('a'), operation(), unnumbered('b')] });
  const written = [operation({ id: 2, key: 'a' }), operation(), operation({ id: 3, key: 'b' })];
  expect(JSON.stringify(catalog)).toBe(JSON.stringify(catalogOf({ operations: written })));
});

it('without retireMissing, refuses a missing id and a dropped entry', () => {
  expect(nextCatalog(catalogOf(), read({ operations: [unnumbered('paint')] })).problems).toEqual([
    { path: 'operations.0.id', message: 'is required', line: 10 },
    { path: 'operations.draw', message: expect.stringContaining('cannot be dropped') },
  ]);
});

describe('with retireMissing', () => {
  const SMALL = {
    plans: [plan({ key: 'starter' }), plan({ key: 'team' })],
    operations: [unnumbered('draw'), unnumbered('chat.complete'), operation({ id: 25, key: 'x' })],
    addons: [addon({ id: undefined })],
  };
  const { catalog } = retiring(DEFAULT, SMALL);
  const live = (entries) => entries.filter(({ retired }) => !retired);

  it('gives an entry its published id, or the next free one', () => {
    expect(idsOf(live(catalog.operations))).toEqual([
      ['draw', 26],
      ['chat.complete', 14],
      ['x', 25],
    ]);
    expect(idsOf(live(catalog.addons))).toEqual([['extra', 3]]);
  });

  it('keeps the rest as it was, retired and in its rank, but for packs and routes', () => {
    expect(catalog.plans.map(({ key, retired }) => (retired ? `(${key})` : key)).join(' ')).toBe(
      '(free) starter (pro) (enterprise) team',
    );
    const others = DEFAULT.operations.filter(({ key }) => key !== 'chat.complete');
    expect(catalog.operations.filter(({ retired }) => retired)).toEqual(
      others.map((each) => ({ ...each, retired: true })),
    );
    expect(Object.keys(catalog.counters)).toEqual(Object.keys(DEFAULT.counters));
    expect([live(Object.values(catalog.counters)), catalog.packs, catalog.routes]).toEqual([
      [],
      [],
      [],
    ]);
  });

  it('gives a catalog that parses to itself, and the same one a second time', () => {
    expect(JSON.stringify(catalogSchema.parse(catalog))).toBe(JSON.stringify(catalog));
    expect(JSON.stringify(retiring(catalog, SMALL).catalog)).toBe(JSON.stringify(catalog));
  });

  it('refuses an id that was published for another key, and one that changes', () => {
    const operations = [operation({ id: 1 }), operation({ id: 99, key: 'gif.render' })];
    expect(retiring(DEFAULT, { operations }).problems).toEqual([
      { path: 'operations.draw.id', message: 'is 1, which was published for "image.generate"' },
      { path: 'operations.gif.render.id', message: 'was published as 21 and cannot change' },
    ]);
  });

  it('lets what is kept give way to the file', () => {
    const previous = catalogOf({
      counters: { old: { per: 'period', stat: 'made' } },
      plans: [
        plan({ key: 'trial', trial: { days: 7, then: 'paid' } }),
        plan({ key: 'paid', price: '14.99', stripePrice: 'price_1' }),
      ],
    });
    const next = retiring(previous, {
      currency: 'JPY',
      counters: { images: { per: 'period', stat: 'made' } },
      plans: [plan({ stripePrice: 'price_1' })],
    }).catalog;

    expect(next.plans.map(({ key, price, stripePrice }) => [key, price, stripePrice])).toEqual([
      ['trial', '0', undefined],
      ['paid', '15', undefined],
      ['free', '0', 'price_1'],
    ]);
    expect(next.counters.old).toEqual({ per: 'period', retired: true });
  });

  it('names a kept entry that the file leaves invalid', () => {
    const tiered = operation({ cost: undefined, counter: 'images', tiers: [{ cost: 1 }] });
    const previous = catalogOf({ counters: { images: { per: 'period' } }, operations: [tiered] });
    const sections = { counters: { images: { per: 'lifetime' } }, operations: [] };
    expect(retiring(previous, sections).problems).toEqual([
      {
        path: 'operations.draw.counter',
        message: expect.stringMatching(/per: period.*kept as retired$/),
      },
    ]);
  });
});
