import { jest } from '@jest/globals';
import { BodyBudget } from './body-budget';

const MEBIBYTE = 2 ** 20;

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** Asks for 32 MiB for each letter's account. `states` has a + for each that is admitted. */
function ask(accounts: string) {
  const budget = new BodyBudget();
  const states = [...accounts].map(() => '.');
  const permits = [...accounts].map((account, index) =>
    budget.take(account, 32 * MEBIBYTE).then(
      (permit) => ((states[index] = '+'), permit),
      () => void (states[index] = 'x'),
    ),
  );
  const after = async (ms: number) => (await jest.advanceTimersByTimeAsync(ms), states.join(''));
  return { permits, after };
}

it('admits 128 MiB, and then others in turn as memory is given back', async () => {
  const { permits, after } = ask('abcdef');
  expect(await after(0)).toBe('++++..');
  (await permits[0]).shrinkTo(MEBIBYTE);
  expect(await after(0)).toBe('++++..');
  (await permits[0]).shrinkTo(0);
  (await permits[0]).shrinkTo(0);
  expect(await after(0)).toBe('+++++.');
});

it('keeps one account from taking it all, and refuses what has waited 30 s', async () => {
  const { after } = ask('aaab');
  expect(await after(29_999)).toBe('++.+');
  expect(await after(1)).toBe('++x+');
});
