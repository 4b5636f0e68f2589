import fc from 'fast-check';
import { startMeterbook, type TestMeterbook } from '../support/meterbook';
import { PLAIN_CATALOG, unitEvent } from '../support/plain-catalog';

// The ledger decides most commands without looking their keys up. These tests mix what it assumes
// with what it must look up, in one batch and across batches.

let meterbook: TestMeterbook;
let accounts = 0;

beforeAll(async () => {
  meterbook = await startMeterbook({ catalog: PLAIN_CATALOG });
});

afterAll(() => meterbook.stop());

async function newAccount(amount: number): Promise<string> {
  const account = `account-${accounts++}`;
  await meterbook.api.ok('POST', `/v1/accounts/${account}/grants`, { amount });
  return account;
}

const inLists = <Item>(item: fc.Arbitrary<Item>) =>
  fc.array(fc.array(item, { minLength: 1, maxLength: 4 }), { minLength: 2, maxLength: 5 });

it('charges a usage event once, in whatever order its spellings come', () => {
  const spelled = (...names: string[]) =>
    fc.constantFrom(...names, ...names, ...names.map((name) => `"${name}"`));
  const event = fc.record({ source: spelled('s', 't'), id: spelled('a', 'b', 'x'.repeat(600)) });

  const property = fc.asyncProperty(inLists(event), async (lists) => {
    const account = await newAccount(100);
    const seen = new Set<string>();
    for (const list of lists) {
      const expected = list.map(({ source, id }) => {
        const name = `${source} ${id}`.replaceAll('"', '');
        return seen.has(name) ? 'duplicate' : (seen.add(name), 'charged');
      });
      const events = list.map(({ source, id }) => unitEvent(account, id, {}, { source }));
      const { results } = await meterbook.api.ok('POST', '/v1/events?wait=true', events);
      expect(results.map(({ status }) => status)).toEqual(expected);
    }
    expect((await meterbook.balance(account)).balance).toBe(String(100 - seen.size));
  });
  return fc.assert(property, { seed: 1, numRuns: 60 });
});

it('replays a charge, even where the balance would now refuse it', () => {
  const charge = fc.record({ key: fc.nat(4), amount: fc.constantFrom(2, 3) });

  const property = fc.asyncProperty(inLists(charge), async (lists) => {
    const account = await newAccount(7);
    const amounts = new Map<number, number>();
    let balance = 7;
    for (const list of lists) {
      const expected = list.map(({ key, amount }) => {
        if (amounts.has(key)) return amounts.get(key) === amount ? 'ok' : 'IDEMPOTENCY_KEY_REUSED';
        if (amount > balance) return 'INSUFFICIENT_CREDITS';
        amounts.set(key, amount);
        balance -= amount;
        return 'ok';
      });
      const charges = list.map(({ key, amount }) => ({
        account,
        idempotencyKey: `${key}`,
        amount,
      }));
      const { results } = await meterbook.api.ok('POST', '/v1/charges', charges);
      expect(results.map(({ error }) => error?.code ?? 'ok')).toEqual(expected);
    }
    expect((await meterbook.balance(account)).balance).toBe(String(balance));
  });
  return fc.assert(property, { seed: 1, numRuns: 40 });
});
