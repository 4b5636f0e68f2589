import { createHash } from 'node:crypto';
import { Meterbook } from 'meterbook/sdk';
import { Api } from '../../support/api';
import { eventually } from '../../support/eventually';
import { startMeterbook, type TestMeterbook } from '../../support/meterbook';
import { close, startProduct } from '../proxy/product';
import { openCustomer, times } from './customer';

const catalog = {
  product: { name: 'Inkwell', color: '#F60' },
  plans: [
    { key: 'free', name: 'Free', credits: 100, lowBalance: 10, rateLimit: { perMinute: 10 } },
    { key: 'old', name: 'Old', credits: 200, stripePrice: 'price_old', retired: true },
    {
      ...{ key: 'team', name: 'Team', credits: 500, price: 20, stripePrice: 'price_team' },
      ...{ caps: [{ credits: 50, per: 'day' }], memberCaps: [{ credits: 40, per: '5h' }] },
    },
    { key: 'flex', name: 'Flex', credits: 10, overage: { limit: 20, price: 0.1 } },
  ],
  operations: [{ id: 1, key: 'draw', name: 'Drawing', type: 'ai', cost: 2 }],
  packs: [{ id: 'small', credits: 500, bonus: 50, price: 5 }],
  routes: [{ method: 'POST', path: '/draw', operation: 'draw' }],
};
const MINUTE_MS = 60_000;

let meterbook: TestMeterbook;
let product: Awaited<ReturnType<typeof startProduct>>;
let accounts = 0;

beforeAll(async () => {
  product = await startProduct();
  meterbook = await startMeterbook({ catalog, settings: { UPSTREAM_URL: product.url } });
});
beforeEach(() => product.reset());
afterAll(async () => {
  await close(product.server);
  await meterbook.stop();
});

async function open(plan = 'free', terms = {}) {
  const id = `account-${++accounts}`;
  return { id, ...(await openCustomer(meterbook, { id, plan, ...terms })) };
}

const tokenIn = (url: string) => new URL(url).hash.replace('#token=', '');
const inMs = (ms: number) => new Date(meterbook.clock.now() + ms).toISOString();
const statusOf = async (api: Api, path = '/_meterbook/overview') => (await api.get(path)).status;

async function visit(account: string, terms = {}) {
  const { url } = await meterbook.api.ok('POST', '/v1/portal-sessions', { account, ...terms });
  return meterbook.publicApi(tokenIn(url));
}

describe('a portal session', () => {
  it('is a link to the public port for an hour, with its token in the fragment', async () => {
    const { id } = await open();
    const sdk = new Meterbook({ url: meterbook.gateway.url, apiKey: meterbook.adminKey });
    const session = await sdk.portalSessions.create({ account: id });
    expect(tokenIn(session.url)).toMatch(/^mb_portal_[\da-f]{48}$/);
    expect(session).toEqual({
      url: `${meterbook.gateway.publicUrl}/_meterbook/billing#token=${tokenIn(session.url)}`,
      expiresAt: inMs(60 * MINUTE_MS),
    });
  });

  it('uses METERBOOK_PUBLIC_URL', async () => {
    const settings = meterbook.settings.with({ PUBLIC_URL: 'https://example.com/meter' });
    const api = new Api((await meterbook.addReplica('gateway', settings)).url, meterbook.adminKey);
    const { url } = await api.ok('POST', '/v1/portal-sessions', { account: (await open()).id });
    expect(url.split('#')[0]).toBe('https://example.com/meter/_meterbook/billing');
  });

  it.each([
    [{ account: 'unknown' }, 404],
    [{ ttlSeconds: 0 }, 400],
    [{ ttlSeconds: 7 * 86_400 + 1 }, 400],
    [{ returnUrl: 'javascript:alert(1)' }, 400],
  ])('is refused for %j', async (terms, status) => {
    const body = { account: (await open()).id, ...terms };
    expect((await meterbook.api.post('/v1/portal-sessions', body)).status).toBe(status);
  });

  it('cannot call the proxy', async () => {
    const visitor = await visit((await open()).id);
    const statuses = [(await visitor.post('/draw')).status, await statusOf(visitor, '/free')];
    expect([statuses, product.calls]).toEqual([[403, 403], []]);
  });

  it("uses none of the plan's calls and adds to no statistics, but has a limit of its own", async () => {
    const customer = await open();
    const [visitor, again] = [await visit(customer.id), await visit(customer.id)];
    const statuses = await times(300, () => statusOf(visitor, '/v1/user/credits/packs'));
    expect(new Set(statuses)).toEqual(new Set([200]));

    const refused = await again.get('/_meterbook/overview');
    expect([refused.status, refused.body.error.message]).toEqual([
      429,
      'The billing page allows 300 calls a minute. Retry in 60 s',
    ]);
    expect(await statusOf(await visit(customer.id, { member: 'ada' }))).toBe(200);

    expect((await customer.get('/v1/user/tier')).headers.get('x-ratelimit-remaining')).toBe('9');
    await eventually(async () => {
      const { rows } = await meterbook.api.ok('GET', `/v1/reports/requests?account=${customer.id}`);
      expect(rows.map(({ endpoint }) => endpoint)).toEqual(['/v1/user/tier']);
    });
  });
});

describe("the billing page's routes", () => {
  it("give the product's name and colour to anyone", async () => {
    const shown = await meterbook.publicApi(null).ok('GET', '/_meterbook/product');
    expect(shown).toEqual({ name: 'Inkwell', color: '#ff6600' });
  });

  it('show a team its balance and what is on sale', async () => {
    const { id } = await open('free', { name: 'Acme' });
    const visitor = await visit(id, { returnUrl: 'https://example.com/app' });
    const balance = await meterbook.balance(id);
    const price = { amount: '20', currency: 'USD', interval: 'month', intervalCount: 1 };
    const plan = { period: 'month', features: [] };
    expect(await visitor.ok('GET', '/_meterbook/overview')).toEqual({
      ...{ name: 'Acme', planName: 'Free', nextPlanName: null, period: balance.period },
      ...{ trialEndsAt: null, blockedBy: null, returnUrl: 'https://example.com/app', member: null },
      team: {
        ...{ balance, lowBalance: '10', takesPayments: false, currency: 'USD' },
        packs: [{ id: 'small', credits: '500', bonus: '50', price: '5' }],
        plans: [
          { ...plan, key: 'free', name: 'Free', credits: '100', price: null, onSale: false },
          { ...plan, key: 'team', name: 'Team', credits: '500', price, onSale: true },
        ],
      },
    });
  });

  it("show a member their own use, limit and caps, and nothing of the others'", async () => {
    const team = await open('team', { memberLimit: 45 });
    await team.charge({ operation: 'draw', quantity: 3, member: 'ada' });
    await team.charge({ amount: 7, member: 'grace' });
    const ada = await visit(team.id, { member: 'ada' });

    const { member, team: figures } = await ada.ok('GET', '/_meterbook/overview');
    const caps = [{ cap: '40', per: '5h', used: '6', resetsAt: inMs(300 * MINUTE_MS) }];
    expect([member, figures]).toEqual([{ id: 'ada', used: '6', limit: '45', caps }, null]);

    const drawing = { day: '2027-01-15', feature: 'Drawing', credits: '6' };
    const usage = async (api: Api) => (await api.ok('GET', '/_meterbook/usage')).rows;
    expect(await usage(ada)).toEqual([drawing]);
    expect(await usage(await visit(team.id))).toEqual([
      drawing,
      { day: '2027-01-15', feature: null, credits: '7' },
    ]);
  });

  it("count days in the visitor's time zone, or else in the account's", async () => {
    const team = await open('free', { timeZone: 'Pacific/Kiritimati' });
    await team.charge({ amount: 1 });
    const visitor = await visit(team.id);
    expect(await visitor.ok('GET', '/_meterbook/usage')).toEqual({
      ...{ first: '2026-12-18', last: '2027-01-16' },
      rows: [{ day: '2027-01-16', feature: null, credits: '1' }],
    });
    const { last, rows } = await visitor.ok('GET', '/_meterbook/usage?timeZone=America/Lima');
    expect([last, rows[0].day]).toEqual(['2027-01-15', '2027-01-15']);
  });

  it("list the history without the product's own notes", async () => {
    const team = await open();
    const notes = { metadata: { margin: 3 }, resource: { type: 'job', id: '7' } };
    const transaction = await team.charge({ operation: 'draw', member: 'ada', ...notes });
    const visitor = await visit(team.id);
    const first = await visitor.ok('GET', '/_meterbook/history?limit=1');
    expect(first.data).toEqual([
      {
        ...{ id: transaction.id, type: 'charge', amount: '2', balance: '98' },
        ...{ createdAt: inMs(0), member: 'ada', feature: 'Drawing' },
      },
    ]);
    const rest = await visitor.ok('GET', `/_meterbook/history?cursor=${first.nextCursor}`);
    expect([rest.data.map(({ type }) => type), rest.nextCursor]).toEqual([['grant'], null]);
  });

  it.each([
    ['free', 99, null],
    ['free', 100, 'credits'],
    ['team', 50, 'cap'],
    ['flex', 29, null],
    ['flex', 30, 'credits'],
  ])('say what blocks an account on %s that has spent %d: %s', async (plan, amount, blockedBy) => {
    const team = await open(plan);
    await team.charge({ amount });
    const visitor = await visit(team.id, { member: 'ada' });
    const read = async () => (await visitor.ok('GET', '/_meterbook/overview')).blockedBy;
    expect(await read()).toBe(blockedBy);
    await team.call('PATCH', '', { suspended: true });
    expect(await read()).toBe('suspension');
  });
});

describe('a key that expires', () => {
  const make = (terms: object) => meterbook.api.ok('POST', '/v1/keys', terms);
  const listed = async (account: string) =>
    (await meterbook.api.ok('GET', `/v1/keys?account=${account}`)).data;

  it('must do so in the future', async () => {
    const { body } = await meterbook.api.post('/v1/keys', { role: 'viewer', expiresAt: inMs(0) });
    expect(body.error.message).toBe('expiresAt: must be in the future');
  });

  it('is listed, and dies on every gateway when revoked', async () => {
    const terms = { role: 'customer', account: 'listed', expiresAt: inMs(MINUTE_MS) };
    const { key, ...shown } = await make(terms);
    expect([shown.expiresAt, await listed('listed')]).toEqual([terms.expiresAt, [shown]]);

    const other = new Api((await meterbook.addReplica('gateway')).publicUrl, key);
    const packs = '/v1/user/credits/packs';
    expect(await statusOf(other, packs)).toBe(200);
    expect(await statusOf(meterbook.publicApi(key), packs)).toBe(200);
    await meterbook.api.ok('DELETE', `/v1/keys/${shown.id}`);
    expect(await statusOf(meterbook.publicApi(key), packs)).toBe(401);
    await eventually(async () => expect(await statusOf(other, packs)).toBe(401));
  });

  it("is not found by version 1's query, and neither is a portal token", async () => {
    const customer = await open();
    const expiring = await make({ role: 'admin', expiresAt: inMs(MINUTE_MS) });
    const secrets = [customer.key, expiring.key, (await visit(customer.id)).key];
    const hashes = secrets.map((secret) => createHash('sha256').update(secret).digest('hex'));
    const released = 'select hash from gateway.keys where hash = any($1) and revoked_at is null';
    expect(await meterbook.query(released, [hashes])).toEqual([{ hash: hashes[0] }]);
  });

  it('is refused from its instant though it is cached, as a token is, and is then deleted', async () => {
    const customer = await open();
    const made = await make({ role: 'customer', account: customer.id, expiresAt: inMs(5_000) });
    const callers = [meterbook.publicApi(made.key), await visit(customer.id, { ttlSeconds: 5 })];
    const later = await visit(customer.id, { ttlSeconds: 6 });
    const statuses = () => Promise.all(callers.map((caller) => statusOf(caller)));

    meterbook.clock.advance(4_999);
    expect(await statuses()).toEqual([200, 200]);
    meterbook.clock.advance(1);
    expect(await statuses()).toEqual([401, 401]);
    expect((await listed(customer.id)).map(({ id }) => id)).not.toContain(made.id);
    expect((await meterbook.api.call('DELETE', `/v1/keys/${made.id}`)).status).toBe(404);

    // A gateway sweeps when it starts.
    await meterbook.addReplica('gateway');
    const count = async (table: string) =>
      (await meterbook.query(`select from gateway.${table} where account = $1`, [customer.id]))
        .length;
    await eventually(async () =>
      expect([await count('keys'), await count('portal_sessions')]).toEqual([1, 1]),
    );
    expect([await statusOf(later), (await customer.get('/v1/user/tier')).status]).toEqual([
      200, 200,
    ]);
  });
});

describe('closing an account', () => {
  it('ends its keys and tokens, and no new one is made until it is opened again', async () => {
    const [{ id }, other] = [await open(), await open()];
    const keyTerms = { role: 'customer', account: id, expiresAt: inMs(MINUTE_MS) };
    const callers = [
      meterbook.publicApi(await meterbook.makeKey(keyTerms)),
      await visit(id),
      await visit(other.id),
    ];
    const statuses = () => Promise.all(callers.map((caller) => statusOf(caller)));
    expect(await statuses()).toEqual([200, 200, 200]);

    await meterbook.api.ok('DELETE', `/v1/accounts/${id}`);
    expect(await statuses()).toEqual([401, 401, 200]);
    const refusals = [
      await meterbook.api.post('/v1/keys', keyTerms),
      await meterbook.api.post('/v1/portal-sessions', { account: id }),
    ];
    expect(refusals.map(({ body }) => body.error.code)).toEqual([
      'ACCOUNT_CLOSED',
      'ACCOUNT_CLOSED',
    ]);

    await meterbook.api.ok('POST', '/v1/accounts', { id, plan: 'free' });
    expect([await statuses(), await statusOf(await visit(id))]).toEqual([[401, 401, 200], 200]);
  });
});

it.each(['/_meterbook', '/_meterbook/later', '/%5Fmeterbook/later', '//_meterbook/later?a=b'])(
  'never forwards %s',
  async (path) => {
    const { status } = await (await open()).get(path);
    expect([status, product.calls]).toEqual([404, []]);
  },
);
