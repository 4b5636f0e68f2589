import { Api } from '../../../support/api';
import { ARTICLE, type Stage } from '../stage';

const APP = 'https://app.example.com';
const OTHER = 'https://app.example.com.evil.example';
const [METHOD, PATH] = ARTICLE.split(' ');
const EXPOSED =
  'x-credit-cost, x-credits-remaining, x-ratelimit-limit, x-ratelimit-remaining, ' +
  'x-ratelimit-reset, x-request-id, retry-after, idempotent-replayed, meterbook-stale';
const READABLE = {
  'access-control-allow-origin': APP,
  'access-control-expose-headers': EXPOSED,
  vary: 'Origin',
};
const UPSTREAMS_OWN = {
  'access-control-allow-origin': '*',
  'access-control-allow-credentials': 'true',
  'access-control-expose-headers': 'request-id',
  vary: 'Accept-Encoding, origin',
};

const from = (origin: string, headers = {}) => ({ headers: { origin, ...headers } });
const corsOf = ({ headers }) =>
  Object.fromEntries([...headers].filter(([name]) => /^(access-control-|vary$)/.test(name)));

function preflight(api: Api, path: string, origin: string, asked = 'authorization') {
  const headers = {
    'access-control-request-method': 'POST',
    'access-control-request-headers': asked,
  };
  return api.as(null).call('OPTIONS', path, undefined, from(origin, headers));
}

export function describeCors(stage: Stage) {
  let gateway;
  const customer = async (terms = {}) =>
    new Api(gateway.publicUrl, (await stage.customer(terms)).key);

  beforeAll(async () => {
    gateway = await stage.addGateway({ CORS_ORIGINS: ['http://localhost:3000', APP] });
  });

  it.each([PATH, '/v1/user/credits/purchase', '/_meterbook/overview'])(
    'responds to a preflight of %s itself, with no key',
    async (path) => {
      const asked = 'anthropic-version,authorization,x-api-key,x-stainless-retry-count';
      const response = await preflight(await customer(), path, APP, asked);
      expect([response.status, stage.product.calls]).toEqual([204, []]);
      expect(corsOf(response)).toEqual({
        ...READABLE,
        'access-control-allow-methods': 'POST',
        'access-control-allow-headers': asked,
        'access-control-max-age': '600',
        vary: 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers',
      });
    },
  );

  it.each([OTHER, 'http://app.example.com', 'null'])(
    'refuses a preflight from %s',
    async (origin) => {
      const response = await preflight(await customer(), PATH, origin);
      expect([response.status, corsOf(response)]).toEqual([403, { vary: 'Origin' }]);
      expect(stage.product.calls).toEqual([]);
    },
  );

  it('forwards an OPTIONS request that is no preflight', async () => {
    await (await customer()).ok('OPTIONS', '/things', undefined, from(APP));
    expect(stage.product.calls).toEqual(['OPTIONS /things']);
  });

  it('lets a page read the customer API, and every error', async () => {
    const api = await customer({ credits: 0 });
    const responses = [
      await api.get('/v1/user/tier', from(APP)),
      await api.get('/%zz', from(APP)),
      await api.as(null).call(METHOD, PATH, {}, from(APP)),
      await api.call(METHOD, PATH, {}, from(APP)),
      await api.get('/_meterbook/nothing', from(APP)),
    ];
    expect(responses.map((response) => [response.status, corsOf(response)])).toEqual(
      [200, 400, 401, 402, 404].map((status) => [status, READABLE]),
    );
  });

  it("replaces the upstream's word on who may read, also in a replay", async () => {
    const api = await customer();
    stage.product.answerNext(200, UPSTREAMS_OWN, 'done');
    const call = (origin: string) =>
      api.call(METHOD, PATH, {}, { ...from(origin), idempotencyKey: 'once' });
    const vary = 'Accept-Encoding, Origin';
    expect(corsOf(await call(APP))).toEqual({
      ...READABLE,
      'access-control-expose-headers': `request-id, ${EXPOSED}`,
      vary,
    });
    const replay = await call(OTHER);
    expect([replay.headers.get('idempotent-replayed'), corsOf(replay)]).toEqual(['true', { vary }]);
  });

  it('leaves the main port closed to pages', async () => {
    const api = new Api(gateway.url, stage.meterbook.adminKey);
    expect(corsOf(await api.get('/v1/status', from(APP)))).toEqual({});
    expect(corsOf(await preflight(api, '/v1/keys', APP))).toEqual({});
  });

  it('changes nothing without the setting', async () => {
    const api = stage.meterbook.publicApi((await stage.customer()).key);
    const refused = await preflight(api, PATH, APP);
    expect([refused.status, corsOf(refused)]).toEqual([401, {}]);
    expect(corsOf(await api.get('/v1/user/tier', from(APP)))).toEqual({});
    stage.product.answerNext(200, UPSTREAMS_OWN);
    expect(corsOf(await api.call(METHOD, PATH, {}, from(APP)))).toEqual(UPSTREAMS_OWN);
  });
}
