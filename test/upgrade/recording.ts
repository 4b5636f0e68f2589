import { Api, type CallOptions } from '../support/api';
import { unitEvent } from '../support/plain-catalog';
import { differences } from './differences';
import { type Instance, NOW } from './instance';
import { operationsOf } from './openapi';
import { METERED_ROUTES } from './product';

export const ACCOUNT = '7001';

const KEPT_HEADERS = [
  'content-type',
  'idempotent-replayed',
  'x-credit-cost',
  'x-credits-remaining',
];
/** These differ between two calls to one build: they name the call, or count the guard's own calls. */
const VOLATILE_FIELDS = [
  ...['request_id', 'timestamp', 'total_requests', 'today_requests', 'daily_breakdown'],
  ...['remaining_per_minute', 'remaining_per_day'],
];
/** These describe the process, or grow with each release. */
const NOT_FROM_THE_DATA = ['/healthz', '/readyz', '/metrics'];

interface Call extends CallOptions {
  method: string;
  path: string;
  body?: unknown;
  isPublic?: boolean;
}

/** Calls to a release with their responses, to be repeated on today's build. */
export class Recording {
  readonly entries: { call: Call; response: object }[] = [];

  constructor(private readonly instance: Instance) {}

  async read(path: string, options: Partial<Call> = {}) {
    const call = { method: 'GET', path, ...options };
    const response = await send(this.instance, call);
    if (response.status >= 300) throw new Error(`${path} gave ${JSON.stringify(response)}`);
    this.entries.push({ call, response });
    return response.body;
  }

  /** Makes the call twice, and records the release's own replay. */
  async write(path: string, body: unknown, options: Partial<Call> = {}) {
    const call = { method: 'POST', body, idempotencyKey: `key-${this.entries.length}`, ...options };
    await send(this.instance, { path, ...call });
    return this.read(path, call);
  }

  /** The first difference of each call. The reads come last, and show a write that counted twice. */
  async compareWith(today: Instance): Promise<string[]> {
    const findings = [];
    for (const { call, response } of this.entries) {
      const found = differences(response, await send(today, call), `${call.method} ${call.path} `);
      findings.push(...found.slice(0, 1));
    }
    return findings;
  }
}

async function send({ url, publicUrl, adminKey }: Instance, call: Call) {
  const api = new Api(call.isPublic ? publicUrl : url, adminKey);
  const { status, headers, text, body } = await api.call(call.method, call.path, call.body, call);
  const kept = KEPT_HEADERS.filter((name) => headers.has(name));
  const mask = (name: string, value: unknown) =>
    VOLATILE_FIELDS.includes(name) ? typeof value : value;
  return {
    status,
    headers: Object.fromEntries(kept.map((name) => [name, headers.get(name)])),
    body: body === undefined ? text : JSON.parse(text, mask),
  };
}

/** Adds to the demo one write of each kind that has an idempotency key, and keys of each role. */
export async function recordWrites(recording: Recording, { admin }: Instance, webhookUrl: string) {
  const path = `/v1/accounts/${ACCOUNT}`;
  const write = (route: string, body: object = {}) => recording.write(`${path}/${route}`, body);
  const account = { id: ACCOUNT, plan: 'starter', name: 'Zoë & Co', timeZone: 'Asia/Kolkata' };
  await recording.write('/v1/accounts', account);
  await write('plan', { plan: 'pro' });
  await write('plan', { plan: 'starter', at: 'period_end' });
  await admin.ok('PUT', `${path}/addons/extra_credits`, { quantity: 50 });
  await admin.ok('PUT', `${path}/members/101`, { limit: 900, profile: { displayName: 'Ünal' } });
  await write('grants', { amount: '250.5', description: 'Top-up' });
  await write('grants', { amount: 30, pool: 'bonus', expiresAt: '2027-06-01', priority: 1 });
  await write(`grants/${(await write('grants', { amount: 7, pool: 'bonus' })).id}/revoke`);

  const details = { member: '101', resource: { type: 'post', id: '1' }, metadata: { a: [1] } };
  const charge = await write('charges', { operation: 'image.generate', quantity: 2, ...details });
  await write(`charges/${charge.id}/refunds`, { amount: 3 });
  await write('charges', { operation: 'avatar.generate', dimensions: { model: 'imagen3' } });
  await recording.write('/v1/charges', [{ account: ACCOUNT, idempotencyKey: 'listed', amount: 1 }]);
  const event = unitEvent(
    ACCOUNT,
    'used',
    { usage: { seconds: 1.5 } },
    { type: 'speech.generate' },
  );
  await recording.write('/v1/events?wait=true', event);

  const hold = async (terms: object) => (await write('holds', { ttlSeconds: 3_600, ...terms })).id;
  const captured = await hold({ operation: 'chat.complete', amount: 5 });
  await write(`holds/${captured}/capture`, { usage: { input_tokens: 374, output_tokens: 44 } });
  await write(`holds/${await hold({ amount: 2 })}/release`);
  const openHolds = [await hold({ operation: 'article.generate' }), await hold({ amount: 4 })];
  await write(`holds/${openHolds[0]}/extend`, { ttlSeconds: 7_200 });

  const makeKey = (terms: object) => admin.ok('POST', '/v1/keys', terms);
  const revoked = await makeKey({ role: 'admin' });
  await admin.ok('DELETE', `/v1/keys/${revoked.id}`);
  for (const terms of [{ role: 'viewer' }, { role: 'service', scopes: ['billing'] }]) {
    await recording.read('/v1/keys/current', { key: (await makeKey(terms)).key });
  }
  const customer = {
    key: (await makeKey({ role: 'customer', account: ACCOUNT })).key,
    isPublic: true,
  };
  for (const route of METERED_ROUTES) await recording.write(route.path, { a: 1 }, customer);
  const order = { packId: 'pack_100', paymentMethod: 'manual' };
  const purchase = await recording.write('/v1/user/credits/purchase', order, customer);
  const webhook = { url: webhookUrl, events: ['tier.downgraded'] };
  await admin.as(customer.key).ok('POST', '/v1/user/webhooks', webhook);

  return { openHolds, customer, charge: charge.id, purchase: purchase.id, revokedKey: revoked.key };
}

/** Reads every GET route of the release, and follows each list by the release's own cursors. */
export async function recordReads(recording: Recording, { admin }: Instance, made, openApi) {
  const readList = async (path: string, limit: number) => {
    const items = [];
    for (let cursor = ''; cursor !== null;) {
      const page = await recording.read(
        `${path}?limit=${limit}${cursor && `&cursor=${encodeURIComponent(cursor)}`}`,
      );
      items.push(...page.data);
      cursor = page.nextCursor;
    }
    return items;
  };
  // The usage of `queued` is charged after the upgrade, so it is left out here.
  const accounts = (await readList('/v1/accounts', 3)).filter(({ id }) => id !== 'queued');
  for (const { id } of accounts) {
    const path = `/v1/accounts/${id}`;
    for (const page of ['', '/balance', '/balance?at=2027-01-10', '/holds?status=open']) {
      if (id !== ACCOUNT || !page.includes('at=')) await recording.read(path + page);
    }
    for (const list of ['grants', 'holds', 'members']) await readList(`${path}/${list}`, 2);
    for (const list of ['transactions', 'events']) await readList(`${path}/${list}`, 100);
    await recording.read(
      `/v1/reports/consumption?account=${id}&groupBy=hour,member,operation,model`,
    );
  }
  for (const list of ['keys', 'dead-letters', 'purchases', 'catalog/versions']) {
    await readList(`/v1/${list}`, 1);
  }
  for (const { id } of await readList('/v1/webhooks', 1)) {
    const deliveries = `/v1/webhooks/${id}/deliveries`;
    const { data: pending } = await admin.ok('GET', `${deliveries}?status=pending`);
    if (pending.length === 0) await readList(deliveries, 5);
  }
  for (const format of ['json', 'csv']) {
    const query = `to=${NOW}&format=${format}`;
    await recording.read(
      `/v1/reports/consumption?groupBy=day,account&timeZone=Asia/Kolkata&${query}`,
    );
    await recording.read(`/v1/reports/requests?to=2027-01-15&format=${format}`);
  }
  for (const path of ['/v1/catalog', '/v1/catalog?version=1', '/v1/status'])
    await recording.read(path);

  const team = `teamId=${ACCOUNT}`;
  for (const path of [
    ...['/api/v1/user/credits', '/api/v1/user/usage', '/v1/usage', '/v1/help'],
    ...['profile', 'usage', 'tier', 'webhooks'].map((page) => `/v1/user/${page}`),
    ...['balance', 'history', 'packs', `purchase/${made.purchase}`].map(
      (page) => `/v1/user/credits/${page}`,
    ),
    `/v1/credits/subscription-info?${team}`,
    `/v1/credits/operations?${team}`,
    `/v1/credits/team-consumption-report?${team}&startDate=2027-01-01&endDate=2027-02-01`,
  ]) {
    await recording.read(path, made.customer);
  }
  requireEveryRoute(recording, openApi);
}

function requireEveryRoute({ entries }: Recording, openApi): void {
  const read = entries.map(({ call }) => `${call.method} ${call.path.split('?')[0]}`);
  const unread = [...operationsOf(openApi).keys()]
    .filter((route) => route.startsWith('GET') && !NOT_FROM_THE_DATA.includes(route.slice(4)))
    .filter(
      (route) =>
        !read.some((each) => new RegExp(`^${route.replaceAll(/\{\w+\}/g, '[^/]+')}$`).test(each)),
    );
  if (unread.length > 0) throw new Error(`The guard does not read ${unread.join(', ')}`);
}
