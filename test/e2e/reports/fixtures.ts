export const CATALOG = {
  defaultPlan: 'basic',
  plans: [
    { key: 'basic', name: 'Basic', credits: 100 },
    { key: 'pro', name: 'Pro', credits: 1000, rolloverCap: 100 },
    { key: 'endless', name: 'Endless', credits: null },
  ],
  operations: [
    {
      id: 1,
      key: 'draw',
      name: 'Draw',
      type: 'image',
      cost: 10,
      variants: [{ when: { plan: 'pro' }, cost: 8 }],
    },
    {
      id: 2,
      key: 'speak',
      name: 'Speak',
      type: 'audio',
      rates: { seconds: { credits: 1, per: 3 } },
    },
    { id: 3, key: 'look', name: 'Look', type: 'search', cost: 0 },
  ],
};

let eventCount = 0;

export function usageEvent(account, operation, time?, data = {}) {
  const id = String(++eventCount);
  return { specversion: '1.0', id, source: 'test', type: operation, subject: account, time, data };
}

/** Shorthand for the calls that these tests make. */
export function callsOn(meterbook) {
  const post = (account, path, body = {}) =>
    meterbook.api.ok('POST', `/v1/accounts/${account}/${path}`, body);
  const reportPath = (query) => {
    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    return `/v1/reports/consumption?${new URLSearchParams(given)}`;
  };
  return {
    post,
    reportPath,
    open: (id, terms = {}) => meterbook.api.ok('POST', '/v1/accounts', { id, ...terms }),
    charge: (account, body) => post(account, 'charges', body),
    refund: (charge, amount?) => post(charge.account, `charges/${charge.id}/refunds`, { amount }),
    report: (query = {}) => meterbook.api.ok('GET', reportPath(query)),

    /** On a busy machine a long list can outlast the ledger's deadline. A client then sends it again. */
    async use(events) {
      const first = await meterbook.api.post('/v1/events?wait=true', events);
      const isRepeated = first.status === 503;
      const { results } = isRepeated
        ? await meterbook.api.ok('POST', '/v1/events?wait=true', events)
        : first.body;
      const expected = isRepeated ? ['charged', 'duplicate'] : ['charged'];
      expect(results.filter(({ status }) => !expected.includes(status))).toEqual([]);
    },

    /** Every item of a list. `between` runs after each page. */
    async list(path, between = async () => undefined) {
      const items = [];
      for (let cursor = ''; cursor !== null; await between()) {
        const page = await meterbook.api.ok('GET', path + (cursor && `&cursor=${cursor}`));
        items.push(...page.data);
        cursor = page.nextCursor;
      }
      return items;
    },
  };
}
