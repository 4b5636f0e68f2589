import { CATALOG, useShop } from './shop';

const shop = useShop();
const quote = async (body) => (await shop.meterbook.api.ok('POST', '/v1/quotes', body)).cost;

/** What an account's charges cost, and would cost under the catalog with one operation changed. */
async function preview({ id }, key?, changes?) {
  const change = ({ cost, ...operation }) => ({ ...operation, ...changes });
  const operations = CATALOG.operations.map((each) => (each.key === key ? change(each) : each));
  await shop.meterbook.settle();
  const { rows } = await shop.meterbook.api.ok('POST', '/v1/catalog/preview', {
    ...CATALOG,
    operations,
  });
  return rows.filter(({ account }) => account === id).map(({ before, after }) => [before, after]);
}

describe('tiers', () => {
  it('price each unit in its own tier, and quotes and the preview agree', async () => {
    const account = await shop.open('max');
    const work = (quantity) => ({ operation: 'call', quantity });

    expect((await account.charge(work(150))).amount).toBe('100');
    expect(await quote({ ...work(900), account: account.id })).toBe('1750');
    expect((await account.charge(work(900))).amount).toBe('1750');
    expect(await preview(account)).toEqual([['1850', '1850']]);
  });

  it('are not moved by a hold, and do not stay cheap for one', async () => {
    const account = await shop.open('pro');
    const hold = await account.ok('POST', '/holds', { operation: 'call', quantity: 100 });

    expect(hold.amount).toBe('0');
    expect((await account.charge({ operation: 'call', quantity: 100 })).amount).toBe('0');
    expect((await account.ok('POST', `/holds/${hold.id}/capture`, {})).amount).toBe('200');
  });

  it('can be previewed on charges that had a flat price', async () => {
    const account = await shop.open('pro');
    for (const quantity of [60, 60]) await account.charge({ operation: 'ping', quantity });
    const tiers = [{ upTo: 100, cost: 0 }, { cost: 3 }];

    expect(await preview(account, 'ping', { tiers })).toEqual([['120', '60']]);
  });
});

describe('multipliers', () => {
  it('of the operation, the plan and the account multiply, wherever a price is shown', async () => {
    const account = await shop.open('partner');
    await account.ok('PATCH', '', { multiplier: '0.9' });
    const customer = await account.customer();
    const { credits } = await customer.ok('GET', '/v1/help');

    expect((await account.charge({ operation: 'resell' })).amount).toBe('5.4');
    expect(await quote({ operation: 'resell', account: account.id })).toBe('5.4');
    expect(await quote({ operation: 'resell' })).toBe('12');
    expect(credits.operations.find(({ operation }) => operation === 'resell').cost).toBe(5.4);
    expect(await preview(account, 'resell', { cost: 20 })).toEqual([['5.4', '10.8']]);
  });

  it('leave plain amounts alone, and null clears one', async () => {
    const account = await shop.open('pro', { multiplier: 2 });
    expect((await account.charge({ amount: 7 })).amount).toBe('7');
    await account.ok('PATCH', '', { multiplier: null });
    expect((await account.charge({ operation: 'unit' })).amount).toBe('1');
  });
});

describe('a model call', () => {
  it('takes the long-context price when its input, cached tokens included, is over the threshold', async () => {
    const cost = (usage) => quote({ operation: 'chat', dimensions: { model: 'long' }, usage });

    expect(await cost({ input_tokens: 250_000, output_tokens: 1000 })).toBe('0.5075');
    expect(
      await cost({
        input_tokens: 50_000,
        cache_read_tokens: 200_000,
        output_tokens: 1000,
        images: 0,
      }),
    ).toBe('0.5075');
    expect(await cost({ input_tokens: 200_000 })).toBe('3.9');
  });

  it('is priced as the model that it turned out to be', async () => {
    const account = await shop.open('pro');
    const hold = () =>
      account.ok('POST', '/holds', { operation: 'chat', dimensions: { model: 'small' } });
    const final = { usage: { input_tokens: 100_000 }, dimensions: { model: 'large-2027' } };

    expect((await account.ok('POST', `/holds/${(await hold()).id}/capture`, final)).amount).toBe(
      '195',
    );
    expect((await account.use('chat', { ...final, hold: (await hold()).id })).amount).toBe('195');
  });

  it('may reserve whatever is left, so that only one of its kind runs on the last credits', async () => {
    const account = await shop.open('free');
    await account.charge({ amount: '99.99' });
    const work = { operation: 'chat', reserve: 3 };

    expect((await account.ok('POST', '/holds', work)).amount).toBe('0.01');
    expect((await account.refused('/holds', work)).code).toBe('INSUFFICIENT_CREDITS');
  });
});

describe("modelUsage, the provider's own object,", () => {
  const modelUsage = {
    prompt_tokens: 10_000,
    completion_tokens: 1000,
    prompt_tokens_details: { cached_tokens: 9900 },
  };
  const work = { operation: 'chat', modelUsage };

  it('is taken wherever usage is', async () => {
    const account = await shop.open('pro');
    const hold = await account.ok('POST', '/holds', work);
    const charge = await account.charge(work);
    const { results } = await shop.meterbook.api.ok('POST', '/v1/charges', [
      { ...work, account: account.id, idempotencyKey: 'listed' },
    ]);
    const amounts = [
      await quote(work),
      hold.amount,
      charge.amount,
      results[0].transaction.amount,
      (await account.ok('POST', `/holds/${hold.id}/capture`, { modelUsage })).amount,
      (await account.use('chat', { modelUsage })).amount,
    ];

    expect(amounts).toEqual(Array(6).fill('0.255'));
    expect(charge.usage).toEqual({
      input_tokens: '100',
      cache_read_tokens: '9900',
      cache_write_tokens: '0',
      output_tokens: '1000',
    });
  });

  it.each([
    ['cannot be read', { modelUsage: { units: 5 } }, 'modelUsage'],
    ['is null, which leaves no usage', { modelUsage: null }, 'usage'],
    ['repeats usage', { modelUsage, usage: { input_tokens: 1 } }, 'usage.input_tokens'],
  ])('is refused if it %s', async (_case, fields, path) => {
    const account = await shop.open('pro');
    const { status, details } = await account.refused('/charges', { operation: 'chat', ...fields });
    expect([status, details.issues.map((issue) => issue.path)]).toEqual([400, [path]]);
  });
});
