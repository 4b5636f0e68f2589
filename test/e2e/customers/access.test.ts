import { Api } from '../../support/api';
import { startMeterbook, type TestMeterbook } from '../../support/meterbook';

// Who may call what. `billing` is a service key with that scope; `owner` and `member` are customer
// keys of the account that the calls name, and `stranger` is the key of another account. `portal`
// and `memberPortal` are the billing page's tokens.
const ADMINS = ['admin'];
const OPERATORS = ['admin', 'viewer'];
const BILLING = ['admin', 'billing'];
const SERVICES = [...BILLING, 'service'];
const READERS = [...SERVICES, 'viewer'];
const TEAMS = ['owner', 'stranger'];
const CUSTOMERS = [...TEAMS, 'member'];
const PAYERS = [...TEAMS, 'portal'];
const VISITORS = [...CUSTOMERS, 'portal', 'memberPortal'];
const EXPIRED = ['expired', 'expiredCustomer', 'expiredPortal'];
const KEYLESS = ['nobody', 'revoked', 'revokedCustomer', ...EXPIRED];
const EVERYONE = [...READERS, ...VISITORS, ...KEYLESS];

const ACCOUNT = '/v1/accounts/:';

/** The routes of the main port alone. `:` is any parameter. */
const PRIVATE_ROUTES = {
  'POST /v1/accounts': BILLING,
  'GET /v1/accounts': READERS,
  [`GET ${ACCOUNT}`]: READERS,
  [`PATCH ${ACCOUNT}`]: BILLING,
  [`DELETE ${ACCOUNT}`]: BILLING,
  [`POST ${ACCOUNT}/plan`]: BILLING,
  [`PUT ${ACCOUNT}/addons/:`]: BILLING,
  [`GET ${ACCOUNT}/subscription`]: READERS,
  [`POST ${ACCOUNT}/subscription`]: BILLING,
  [`DELETE ${ACCOUNT}/subscription`]: BILLING,
  [`GET ${ACCOUNT}/auto-top-up`]: READERS,
  [`PUT ${ACCOUNT}/auto-top-up`]: BILLING,
  [`DELETE ${ACCOUNT}/auto-top-up`]: BILLING,
  [`POST ${ACCOUNT}/stripe-portal`]: BILLING,
  [`GET ${ACCOUNT}/members`]: READERS,
  [`PUT ${ACCOUNT}/members/:`]: BILLING,
  [`GET ${ACCOUNT}/balance`]: READERS,
  [`GET ${ACCOUNT}/grants`]: READERS,
  [`POST ${ACCOUNT}/grants`]: BILLING,
  [`POST ${ACCOUNT}/grants/:/revoke`]: BILLING,
  [`POST ${ACCOUNT}/charges`]: SERVICES,
  [`POST ${ACCOUNT}/charges/:/refunds`]: SERVICES,
  [`GET ${ACCOUNT}/holds`]: READERS,
  [`POST ${ACCOUNT}/holds`]: SERVICES,
  [`POST ${ACCOUNT}/holds/:/capture`]: SERVICES,
  [`POST ${ACCOUNT}/holds/:/release`]: SERVICES,
  [`POST ${ACCOUNT}/holds/:/extend`]: SERVICES,
  [`GET ${ACCOUNT}/transactions`]: READERS,
  [`GET ${ACCOUNT}/events`]: READERS,
  'POST /v1/events': SERVICES,
  'POST /v1/events/lookup': READERS,
  'POST /v1/accounts/lookup': READERS,
  'GET /v1/exports/accounts': READERS,
  'POST /v1/charges': SERVICES,
  'POST /v1/quotes': READERS,
  'GET /v1/catalog': READERS,
  'GET /v1/catalog/versions': READERS,
  'PUT /v1/catalog': ADMINS,
  'POST /v1/catalog/preview': ADMINS,
  'GET /v1/reports/consumption': READERS,
  'GET /v1/reports/requests': READERS,
  'GET /v1/reports/statement': READERS,
  'GET /v1/transactions': READERS,
  'POST /v1/requests': SERVICES,
  'GET /v1/dead-letters': READERS,
  'POST /v1/dead-letters/retry': ADMINS,
  'DELETE /v1/dead-letters/:': ADMINS,
  'POST /v1/keys': SERVICES,
  'GET /v1/keys': SERVICES,
  'GET /v1/keys/current': READERS,
  'DELETE /v1/keys/:': SERVICES,
  'POST /v1/portal-sessions': SERVICES,
  'POST /v1/webhooks': ADMINS,
  'GET /v1/webhooks': OPERATORS,
  'DELETE /v1/webhooks/:': ADMINS,
  'GET /v1/webhooks/:/deliveries': OPERATORS,
  'POST /v1/webhooks/:/deliveries/:/retry': ADMINS,
  'GET /v1/purchases': OPERATORS,
  'POST /v1/purchases/:/confirm': ADMINS,
  'POST /v1/corrections': ADMINS,
  'GET /v1/audit': OPERATORS,
  'POST /v1/imports/accounts': BILLING,
  'POST /v1/imports/history': SERVICES,
  'GET /v1/status': READERS,
  'GET /healthz': EVERYONE,
  'GET /readyz': EVERYONE,
  'GET /metrics': EVERYONE,
  'GET /openapi.json': EVERYONE,
  'GET /docs': EVERYONE,
  'GET /console': EVERYONE,
};

/** The routes of both ports. The public one takes any key but an account's for none. */
const PUBLIC_ROUTES = {
  'GET /api/v1/user/credits': CUSTOMERS,
  'GET /api/v1/user/usage': CUSTOMERS,
  'GET /v1/credits/subscription-info': [...READERS, 'owner', 'member'],
  'GET /v1/credits/team-consumption-report': [...READERS, 'owner'],
  'GET /v1/credits/operations': [...READERS, 'owner', 'member'],
  'GET /v1/usage': CUSTOMERS,
  'GET /v1/help': CUSTOMERS,
  'GET /v1/user/profile': CUSTOMERS,
  'PATCH /v1/user/profile': CUSTOMERS,
  'GET /v1/user/credits/balance': CUSTOMERS,
  'GET /v1/user/credits/history': TEAMS,
  'GET /v1/user/usage': CUSTOMERS,
  'GET /v1/user/tier': CUSTOMERS,
  'GET /v1/user/credits/packs': VISITORS,
  'POST /v1/user/credits/purchase': PAYERS,
  'GET /v1/user/credits/purchase/:': PAYERS,
  'POST /v1/user/webhooks': TEAMS,
  'GET /v1/user/webhooks': TEAMS,
  'DELETE /v1/user/webhooks/:': TEAMS,
  'GET /_meterbook/subscription': PAYERS,
  'POST /_meterbook/subscription': PAYERS,
  'DELETE /_meterbook/subscription': PAYERS,
  'GET /_meterbook/auto-top-up': PAYERS,
  'PUT /_meterbook/auto-top-up': PAYERS,
  'DELETE /_meterbook/auto-top-up': PAYERS,
  'POST /_meterbook/stripe-portal': PAYERS,
  'GET /_meterbook/overview': VISITORS,
  'GET /_meterbook/usage': VISITORS,
  'GET /_meterbook/history': PAYERS,
  'GET /_meterbook/product': EVERYONE,
  'GET /_meterbook/billing': EVERYONE,
  'GET /_meterbook/assets/*': EVERYONE,
  'POST /v1/stripe/events': EVERYONE,
};

let meterbook: TestMeterbook;
const keys: Record<string, string | null> = { nobody: null };

beforeAll(async () => {
  const catalog = { plans: [{ key: 'basic', name: 'Basic', credits: 100 }], operations: [] };
  meterbook = await startMeterbook({ catalog });
  for (const id of ['1', '2'])
    await meterbook.api.ok('POST', '/v1/accounts', { id, plan: 'basic' });

  const expiresAt = new Date(meterbook.clock.now() + 1_000);
  for (const [name, terms] of Object.entries({
    admin: { role: 'admin' },
    viewer: { role: 'viewer' },
    service: { role: 'service' },
    billing: { role: 'service', scopes: ['billing'] },
    owner: { role: 'customer', account: '1' },
    member: { role: 'customer', account: '1', member: 'ada' },
    stranger: { role: 'customer', account: '2' },
    revoked: { role: 'admin' },
    revokedCustomer: { role: 'customer', account: '1' },
    expired: { role: 'admin', expiresAt },
    expiredCustomer: { role: 'customer', account: '1', expiresAt },
  })) {
    const { id, key } = await meterbook.api.ok('POST', '/v1/keys', terms);
    keys[name] = key;
    if (name.startsWith('revoked')) await meterbook.api.ok('DELETE', `/v1/keys/${id}`);
  }
  for (const [name, terms] of Object.entries({
    portal: {},
    memberPortal: { member: 'ada' },
    expiredPortal: { ttlSeconds: 1 },
  })) {
    const { url } = await meterbook.api.ok('POST', '/v1/portal-sessions', {
      account: '1',
      ...terms,
    });
    keys[name] = url.split('#token=')[1];
  }
  meterbook.clock.advance(1_000);
});
afterAll(() => meterbook.stop());

/** A route's name in the tables. HEAD is as GET, and a page's files are as the page. */
function nameOf({ method, url }: { method: string; url: string }) {
  const path = url.replace(/:\w+/g, ':').replace(/^(\/docs|\/console)[/*].*/, '$1');
  return `${method === 'HEAD' ? 'GET' : method} ${path}`;
}

function expectedAnswer(route: string, caller: string, isPublicPort: boolean) {
  const allowed = PUBLIC_ROUTES[route] ?? PRIVATE_ROUTES[route];
  if (isPublicPort && !(route in PUBLIC_ROUTES)) return 404;
  const knownAs = isPublicPort && !VISITORS.includes(caller) ? 'nobody' : caller;
  if (allowed.includes(knownAs)) return 'let in';
  return KEYLESS.includes(knownAs) ? 401 : 403;
}

async function statusOf(api: Api, { method, url }: { method: string; url: string }) {
  const query = url.startsWith('/v1/credits/')
    ? '?teamId=1&startDate=2027-01-01&endDate=2027-01-31'
    : '';
  // Closing account 1 would revoke its keys.
  const id = method === 'DELETE' && url === '/v1/accounts/:account' ? '3' : '1';
  return (await api.call(method, url.replace(/:\w+/g, id).replace('*', '') + query)).status;
}

it('states the access of every route that the router has', () => {
  const routed = new Set(meterbook.gateway.routes.map(nameOf));
  const stated = [...Object.keys(PRIVATE_ROUTES), ...Object.keys(PUBLIC_ROUTES)];
  expect([...routed].filter((route) => !stated.includes(route))).toEqual([]);
});

it.each(['main', 'public'])('lets in exactly those keys on the %s port', async (port) => {
  const { url, publicUrl, routes } = meterbook.gateway;
  const isPublicPort = port === 'public';
  const surprises = [];
  for (const route of routes) {
    // There are more routes than a portal token may call in a minute.
    meterbook.clock.advance(1_000);
    await Promise.all(
      EVERYONE.map(async (caller) => {
        const expected = expectedAnswer(nameOf(route), caller, isPublicPort);
        const status = await statusOf(new Api(isPublicPort ? publicUrl : url, keys[caller]), route);
        // A call that is let in has no body and made-up ids, so it may well get a 400 or a 404.
        const isRight =
          expected === 'let in' ? ![401, 403, 500].includes(status) : status === expected;
        if (!isRight)
          surprises.push({ route: `${route.method} ${route.url}`, caller, expected, status });
      }),
    );
  }
  expect(surprises).toEqual([]);
});
