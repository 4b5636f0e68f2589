import { priceLines, withPrices } from './price-lines';
import { changesBetween } from './version-changes';

const catalog = {
  currency: 'USD',
  addons: [],
  plans: [{ key: 'pro', name: 'Pro', credits: '1000', period: 'month', price: '29.99' }],
  operations: [
    {
      key: 'avatar',
      name: 'Avatar',
      cost: '2',
      variants: [{ when: { model: 'large' }, cost: '5' }],
    },
    { key: 'chat', name: 'Chat', rates: { tokens: { credits: '0.3', per: 1000 } }, variants: [] },
  ],
};

const pricesOf = (each) => priceLines(each).map(({ id, credits }) => [id, credits]);

describe("a catalog's prices", () => {
  it('changes the named ones in a copy, and no others', () => {
    const draft = withPrices(
      catalog,
      new Map([
        ['avatar(model:large)', '6'],
        ['chat/tokens', '0.25'],
      ]),
    );
    expect(pricesOf(draft)).toEqual([
      ['avatar', '2'],
      ['avatar(model:large)', '6'],
      ['chat/tokens', '0.25'],
    ]);
    expect(pricesOf(catalog)).toEqual([
      ['avatar', '2'],
      ['avatar(model:large)', '5'],
      ['chat/tokens', '0.3'],
    ]);
  });

  it('tells of a moved tier, a changed list and a new rule, where no price changed', () => {
    const version = (upTo, model, plan) => ({
      ...catalog,
      plans: [{ ...catalog.plans[0], ...plan }],
      operations: [
        {
          key: 'render',
          name: 'Render',
          tiers: [{ upTo, cost: '0' }, { cost: '1' }],
          variants: [{ when: { model }, cost: '5' }],
        },
      ],
    });
    const caps = [{ credits: '10', per: 'hour' }];

    expect(changesBetween(version(9, ['a', 'b']), version(19, ['a', 'c'], { caps }))).toEqual([
      'Added Pro plan, caps: 10 an hour',
      'Added Render: 0 each, for units 1 to 19 of a period',
      'Added Render: 1 each, for units 20 and later of a period',
      'Removed Render: 0 each, for units 1 to 9 of a period',
      'Removed Render: 1 each, for units 10 and later of a period',
      'Render: the price when model is a or b now covers c',
      'Render: the price when model is a or b no longer covers b',
    ]);
  });

  it('tells what a version added, changed and removed', () => {
    const [avatar, chat] = catalog.operations;
    const newer = {
      ...catalog,
      plans: [{ ...catalog.plans[0], credits: '1200' }],
      operations: [
        { ...avatar, variants: [] },
        chat,
        { key: 'gif', name: 'GIF', cost: '10', variants: [] },
      ],
    };
    expect(changesBetween(catalog, newer)).toEqual([
      'Pro plan: from 1,000 credits a month for $29.99 to 1,200 credits a month for $29.99',
      'Added GIF: 10 each',
      'Removed Avatar: 5 each, when model is large',
    ]);
  });
});
