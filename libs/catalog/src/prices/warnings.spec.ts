import { checkCatalog } from '../files/read-catalog';
import { DEFAULT_TEXT, draft, operation, plan } from '../testing/catalogs';

const warningsOf = (sections) => checkCatalog(JSON.stringify(draft(sections))).warnings;
const pathsOf = (fields, sections = {}) =>
  warningsOf({ operations: [operation(fields)], ...sections }).map(({ path }) =>
    path.replace('operations.0.', ''),
  );

it('the default catalog has no warnings', () => {
  expect(checkCatalog(DEFAULT_TEXT).warnings).toEqual([]);
});

describe('the warning about rounding', () => {
  const perMillion = (credits) => ({ input_tokens: { credits, per: 1_000_000 } });

  it('gives the rate, its line and what rounding adds', () => {
    const text = `plans: [{ key: free, name: Free, credits: 1 }]
operations:
  - id: 1
    key: chat
    name: Chat
    type: text
    rates:
      output_tokens: { credits: 0.305, per: 1000000 }
      input_tokens: { credits: 0.075, per: 1000000 }`;

    expect(checkCatalog(text).warnings).toEqual([
      {
        path: 'operations.0.rates.input_tokens',
        line: 9,
        message:
          'is so small that rounding 100 tokens of chat up to 0.000008 adds 6.6%. The credit is too large: use more credits to the dollar',
      },
    ]);
  });

  it.each([
    ['0', false],
    ['0.02', false],
    ['0.990099', true],
    ['0.9901', false],
    ['0.001', true],
  ])('for %s a million is %s', (credits, isWarned) => {
    expect(pathsOf({ rates: perMillion(credits) })).toHaveLength(Number(isWarned));
  });

  it("counts the operation's and the plans' multipliers, in variants too", () => {
    const variants = [{ when: { model: 'a' }, rates: perMillion('0.15') }];
    const warned = ['variants.0.rates.input_tokens'];

    expect(pathsOf({ variants })).toEqual([]);
    expect(pathsOf({ variants, multiplier: '0.5' })).toEqual(warned);
    expect(pathsOf({ variants }, { plans: [plan({ multiplier: '0.5' })] })).toEqual(warned);
  });
});

describe('the warning about a condition that can never match', () => {
  const dimensions = { model: ['Small', 'large', 'next-*'], size: ['s', 'l'] };
  const variantsOf = (whens) => whens.map(({ over, ...when }) => ({ when, over, cost: 1 }));
  const [long, longer] = [{ input_tokens: 100 }, { input_tokens: 200 }];

  it.each([
    [[{ model: 'a' }, { model: 'a' }]],
    [[{ model: 'a*' }, { model: 'a-mini' }]],
    [[{ model: 'a*' }, { model: 'ab*', plan: 'free' }]],
    [[{ model: 'a' }, { model: ['b', 'c'] }, { model: ['a', 'c'] }]],
    [[{ model: 'a' }, { model: 'a', over: long }]],
    [[{ over: long }, { model: 'a', over: longer }]],
    [[{ model: 'sm*' }, { model: 'SMALL' }], dimensions],
    [[{ model: 'large' }, { model: 'l*' }], dimensions],
    [[{ size: 's' }, { size: 'l' }, { model: 'large' }], dimensions],
  ])('is given for the last of %j', (whens, listed = {}) => {
    expect(pathsOf({ dimensions: listed, variants: variantsOf(whens) })).toEqual([
      `variants.${whens.length - 1}.when`,
    ]);
  });

  it.each([
    [[{ model: 'a-mini' }, { model: 'a*' }]],
    [[{ model: 'a' }, { model: 'a*' }]],
    [[{ model: 'a' }, { model: 'A' }]],
    [[{ model: 'a', plan: 'free' }, { model: 'a' }]],
    [[{ model: 'a' }, { model: ['a', 'b'] }]],
    [[{ model: 'a', over: longer }, { model: 'a', over: long }, { model: 'a' }]],
    [[{ model: '*' }, { size: 's' }]],
    [[{ model: 'next-1' }, { model: 'n*' }], dimensions],
    [[{ size: 's' }, { size: 'l', model: 'small' }, { model: 'large' }], dimensions],
  ])('is not given for %j', (whens, listed = {}) => {
    expect(pathsOf({ dimensions: listed, variants: variantsOf(whens) })).toEqual([]);
  });

  it.each([
    [{ model: ['large', 'huge*'] }, '"huge*" can never match: model lists no such value'],
    [{ plan: 'pro*' }, '"pro*" can never match: no plan has such a key'],
    [{ account: '*-trial' }, '"*-trial" can never match: a * is a wildcard only at the end'],
  ])('says why for %j', (when, message) => {
    const operations = [operation({ dimensions, variants: variantsOf([when]) })];
    expect(warningsOf({ operations }).map((warning) => warning.message)).toEqual([message]);
  });

  it('is given for a threshold on usage that has no rate', () => {
    const variants = [{ over: { input_token: 5 }, rates: { input_tokens: { credits: 1 } } }];
    expect(pathsOf({ variants })).toEqual(['variants.0.over.input_token']);
  });

  it('is given for a route behind one that always matches first', () => {
    const routes = [
      { method: 'POST', path: '/a/:id', when: 'body.x' },
      { method: 'POST', path: '/a/:id' },
      { method: 'GET', path: '/a/:id' },
      { method: 'POST', path: '/a/:other', when: 'body.y' },
    ];
    expect(pathsOf({}, { routes })).toEqual(['routes.3.when']);
  });
});
