import { runCommand } from '../../support/command';
import { startMeterbook } from '../../support/meterbook';

export const JANUARY = { from: '2027-01-01', to: '2027-02-01' };

/** `job` costs 12 until a test publishes another price. */
export const catalogWith = (cost = 12) => ({
  defaultPlan: 'free',
  counters: { calls: { per: 'period' } },
  plans: [
    { key: 'free', name: 'Free', credits: 100, lowBalance: 20 },
    { key: 'pro', name: 'Pro', credits: 1000 },
  ],
  operations: [
    { key: 'unit', cost: 1 },
    { key: 'job', cost },
    { key: 'call', counter: 'calls', tiers: [{ upTo: 1, cost: 0 }, { cost: 2 }] },
  ].map((operation, index) => ({ id: index + 1, name: operation.key, type: 'work', ...operation })),
  packs: [{ id: 'small', credits: 50, price: 5 }],
});

/** One instance for a file. Each test starts on 15 January. */
export function useShop() {
  let serial = 0;
  const shop = {
    meterbook: undefined,
    ok: (method, path, body?, options?) => shop.meterbook.api.ok(method, path, body, options),
    open: (id, plan = 'pro') =>
      shop.ok('POST', '/v1/accounts', { id, plan, periodAnchor: '2027-01-01' }),
    balanceOf: async (id) => (await shop.meterbook.balance(id)).balance,
    publish: (cost) => shop.ok('PUT', '/v1/catalog', catalogWith(cost)),

    event: (subject, type, fields = {}) => ({
      specversion: '1.0',
      source: 'tests',
      id: `${++serial}`,
      subject,
      type,
      ...fields,
    }),
    use: (events) => shop.ok('POST', '/v1/events?wait=true', events),

    async consumption(account, query = '') {
      return (await shop.ok('GET', `/v1/reports/consumption?account=${account}${query}`)).total;
    },

    env: () => ({
      METERBOOK_URL: shop.meterbook.gateway.url,
      METERBOOK_API_KEY: shop.meterbook.adminKey,
    }),
    command: (line) => runCommand(line.split(' '), { env: shop.env() }),
  };
  beforeAll(async () => {
    shop.meterbook = await startMeterbook({
      catalog: catalogWith(),
      settings: { WEBHOOK_ALLOW_PRIVATE: 'true' },
    });
  });
  beforeEach(() => shop.meterbook.clock.set('2027-01-15T12:00:00Z'));
  afterAll(() => shop.meterbook?.stop());
  return shop;
}
