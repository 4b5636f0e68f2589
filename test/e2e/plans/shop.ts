import { startMeterbook } from '../../support/meterbook';

const operation = (id, key, price) => ({ id, key, name: key, type: 'work', ...price });
const plan = (key, credits, terms = {}) => ({ key, name: key, credits, ...terms });
const perMillion = (input, output) => ({
  input_tokens: { credits: input, per: 1_000_000 },
  output_tokens: { credits: output, per: 1_000_000 },
});

export const CATALOG = {
  defaultPlan: 'free',
  lateUsageHours: 24,
  counters: { calls: { per: 'period' } },
  plans: [
    plan('trial', 300, { trial: { days: 14, then: 'free' } }),
    plan('free', 100),
    plan('capped', null, { caps: [{ credits: 10, per: 'day' }] }),
    plan('team', 1000, { memberCaps: [{ credits: 10, per: '5h' }] }),
    plan('pro', 1000),
    plan('metered', 1000, { overage: { limit: 500, price: 0.012 } }),
    plan('partner', 10_000, { multiplier: 0.5 }),
    plan('max', null),
  ],
  operations: [
    operation(1, 'unit', { cost: 1 }),
    operation(2, 'job', { cost: 10, variants: [{ when: { plan: 'pro' }, cost: 4 }] }),
    operation(3, 'call', {
      counter: 'calls',
      tiers: [{ upTo: 100, cost: 0 }, { upTo: 1000, cost: 2 }, { cost: 1 }],
    }),
    operation(4, 'chat', {
      dimensions: { model: ['small', 'large*', 'long'] },
      rates: perMillion(19.5, 60),
      variants: [
        { when: { model: 'large*' }, rates: perMillion(1950, 6000) },
        { when: { model: ['long'] }, over: { input_tokens: 200_000 }, rates: perMillion(2, 7.5) },
      ],
    }),
    operation(5, 'resell', { cost: 10, multiplier: 1.2 }),
    operation(6, 'ping', { cost: 1, counter: 'calls' }),
  ],
  addons: [{ id: 1, code: 'seat', name: 'Seat', type: 'recurring', credits: 50, plans: ['pro'] }],
};

/** One instance for a file. Each test starts on 15 January with accounts of its own. */
export function useShop() {
  let serial = 0;
  const shop = {
    meterbook: undefined,
    at: (time) => shop.meterbook.clock.set(time),

    /** Opens an account whose periods start on the 1st, and returns its calls. */
    async open(plan, terms = {}) {
      const id = `account-${++serial}`;
      const account = callsOn(shop.meterbook, id);
      await shop.meterbook.api.ok('POST', '/v1/accounts', {
        id,
        plan,
        periodAnchor: '2027-01-01',
        ...terms,
      });
      return account;
    },
  };
  beforeAll(async () => {
    shop.meterbook = await startMeterbook({
      catalog: CATALOG,
      settings: { WEBHOOK_ALLOW_PRIVATE: 'true' },
    });
  });
  beforeEach(() => shop.at('2027-01-15T12:00:00Z'));
  afterAll(() => shop.meterbook?.stop());
  return shop;
}

function callsOn(meterbook, id) {
  const path = `/v1/accounts/${id}`;
  let events = 0;
  const calls = {
    id,
    path,
    ok: (method, below = '', body?) => meterbook.api.ok(method, path + below, body),
    charge: (body) => calls.ok('POST', '/charges', body),

    /** The status and the error of a POST that is refused. */
    async refused(below, body) {
      const response = await meterbook.api.post(path + below, body);
      return { status: response.status, ...response.body.error };
    },

    /** The named figures of the balance. */
    async figures(...names) {
      const balance = await meterbook.balance(id);
      return Object.fromEntries(names.map((name) => [name, balance[name]]));
    },

    event: (type, data, time?) => ({
      specversion: '1.0',
      source: id,
      id: `${++events}`,
      subject: id,
      type,
      time,
      data,
    }),

    async use(type, data, time?) {
      const { results } = await meterbook.api.ok(
        'POST',
        '/v1/events?wait=true',
        calls.event(type, data, time),
      );
      return results[0];
    },

    /** Every transaction, oldest first, as `charge 20`. */
    async history() {
      const { data } = await calls.ok('GET', '/transactions');
      return data
        .reverse()
        .map(({ free, type, amount }) => `${free ? 'free ' : ''}${type} ${amount}`);
    },

    async customer(member?) {
      return meterbook.publicApi(
        await meterbook.makeKey({ role: 'customer', account: id, member }),
      );
    },
  };
  return calls;
}
