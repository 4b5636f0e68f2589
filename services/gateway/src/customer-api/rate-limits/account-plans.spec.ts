import { jest } from '@jest/globals';
import { CatalogHistory, catalogSchema } from '@meterbook/catalog';
import { refuse } from '@meterbook/credits';
import { Clock, Unavailable } from '@meterbook/runtime';
import { AccountPlans } from './account-plans';

const catalog = catalogSchema.parse({
  defaultPlan: 'free',
  plans: ['free', 'pro', 'top'].map((key) => ({ key, name: key, credits: 1 })),
  operations: [],
});
const history = new CatalogHistory([{ version: 1, effectiveAt: '1970-01-01T00:00:00Z', catalog }]);

type Service = () => Promise<string | null>;

const after = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
const says =
  (plan: string | null, ms = 0) =>
  () =>
    after(ms).then(() => plan);
const stopped: Service = () => Promise.reject(new Unavailable('Stopped'));
const frozen: Service = () => after(4_000).then(stopped);

function given(services: { ledger: Service; reporting: Service }) {
  const execute = async () => {
    const plan = await services.ledger();
    return plan === null ? refuse('ACCOUNT_NOT_FOUND', 'No account') : { answer: { plan } };
  };
  const plans = new AccountPlans(
    { execute } as never,
    { current: () => Promise.resolve(history) } as never,
    { request: () => services.reporting() } as never,
    new Clock(),
  );

  /** Lets time pass, and then returns the plan and the tenths of a second that it took. */
  async function askAfter(ms: number) {
    await jest.advanceTimersByTimeAsync(ms);
    let result: string | undefined;
    plans.planOf('acme').then(
      (plan) => (result = plan.key),
      (error) => (result = error.name),
    );
    for (let tenths = 0; ; tenths++) {
      await jest.advanceTimersByTimeAsync(tenths === 0 ? 5 : 100);
      if (result !== undefined) return [result, tenths];
    }
  }
  return { services, askAfter };
}

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

describe("an account's plan", () => {
  it('is kept for a second', async () => {
    const { services, askAfter } = given({ ledger: says('pro'), reporting: stopped });
    await askAfter(0);
    services.ledger = says('top');
    expect([await askAfter(900), await askAfter(100)]).toEqual([
      ['pro', 0],
      ['top', 0],
    ]);
  });

  it('stays while the ledger is unavailable, and one call alone waits for a frozen one', async () => {
    const { services, askAfter } = given({ ledger: says('pro'), reporting: says('top') });
    await askAfter(0);
    services.ledger = stopped;
    expect(await askAfter(60_000)).toEqual(['pro', 0]);
    services.ledger = frozen;
    expect([await askAfter(1_000), await askAfter(2_000)]).toEqual([
      ['pro', 5],
      ['pro', 0],
    ]);
  });

  it.each([
    ['no account', says(null), stopped, ['free', 0]],
    ['a stopped ledger', stopped, says('pro'), ['pro', 0]],
    ['a frozen ledger', frozen, says('pro'), ['pro', 5]],
    ['a slow ledger and no reporting', says('pro', 2_000), stopped, ['pro', 20]],
    ['both stopped', stopped, stopped, ['free', 0]],
    ['no time left to assume the default', frozen, stopped, ['Unavailable', 40]],
  ])('is first found with %s', async (_name, ledger, reporting, expected) => {
    expect(await given({ ledger, reporting }).askAfter(0)).toEqual(expected);
  });

  it('is not taken for known when it was only assumed', async () => {
    const { services, askAfter } = given({ ledger: stopped, reporting: stopped });
    await askAfter(0);
    services.reporting = says('pro');
    expect(await askAfter(1_000)).toEqual(['pro', 0]);
  });

  it("follows the ledger's late reply", async () => {
    const { askAfter } = given({ ledger: says('top', 700), reporting: says('pro') });
    expect([await askAfter(0), await askAfter(200)]).toEqual([
      ['pro', 5],
      ['top', 0],
    ]);
  });
});
