import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import { Api } from '../support/api';
import { eventually } from '../support/eventually';
import { PLAIN_CATALOG } from '../support/plain-catalog';
import type { Client } from './client';
import type { Deployment } from './deployment';
import type { Journal } from './journal';
import { eventsOf, read, untilSettled } from './judge';
import type { Random } from './random';

const ACCOUNT = 'customer';
const FUNDS = 1_000_000;
/** What a call to each route costs. The product fails every call to `/failing`. */
const COSTS = { '/fixed': 1, '/measured': 3, '/failing': 0 };
const MEASURED_USAGE = 'input=10000';
const PAGES = ['/api/v1/user/credits', '/v1/usage', '/v1/user/credits/history?limit=5'];

/** The dimension ties each event to the call that it charges. */
export const CATALOG = {
  ...PLAIN_CATALOG,
  routes: Object.keys(COSTS).map((path) => ({
    method: 'POST',
    path,
    operation: path === '/measured' ? 'chat' : 'unit',
    dimensions: { call: 'query.name' },
  })),
};

/** A product on loopback, and a customer who calls it through the proxy and reads the customer API. */
export class Customer {
  /** The route of each call, by its name. */
  private readonly calls = new Map<string, string>();
  private readonly timesServed = new Map<string, number>();
  /** The credits of the work that the product has done, and of the captures that were confirmed. */
  private readonly credits = { served: 0, confirmed: 0 };
  private key: string;

  private readonly product = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://product');
    const name = searchParams.get('name');
    this.timesServed.set(name, (this.timesServed.get(name) ?? 0) + 1);
    this.credits.served += COSTS[pathname];
    response.writeHead(pathname === '/failing' ? 418 : 200, {
      'content-type': 'application/json',
      ...(pathname === '/measured' && { 'x-meterbook-usage': MEASURED_USAGE }),
    });
    request.resume().on('end', () => response.end(JSON.stringify({ name })));
  });

  constructor(
    private readonly deployment: Deployment,
    private readonly journal: Journal,
  ) {}

  /** Returns the gateways' settings for it. */
  async startProduct(): Promise<Record<string, string>> {
    await once(this.product.listen(0, '127.0.0.1').unref(), 'listening');
    const { port } = this.product.address() as AddressInfo;
    // The holds and keys of a killed gateway expire 31 s after this timeout.
    return { METERBOOK_UPSTREAM_URL: `http://127.0.0.1:${port}`, METERBOOK_UPSTREAM_TIMEOUT: '5' };
  }

  /** Returns the customer's key. */
  async openAccount(): Promise<string> {
    const { admin } = this.deployment;
    await admin.ok('POST', `/v1/accounts/${ACCOUNT}/grants`, { amount: FUNDS, pool: 'bonus' });
    const terms = { role: 'customer', account: ACCOUNT };
    ({ key: this.key } = await admin.ok('POST', '/v1/keys', terms));
    return this.key;
  }

  /** One tick of the load. */
  async act(client: Client, random: Random): Promise<void> {
    const action = random.weighted({ proxy: 3, balance: 1, page: 1, nothing: 5 });
    if (action === 'proxy') await this.callProduct(client, random.pick(...Object.keys(COSTS)));
    if (action === 'balance') await this.readBalance(client);
    if (action === 'page') await this.readPage(client, random.pick(...PAGES));
  }

  async callProduct(client: Client, route = '/fixed'): Promise<void> {
    const name = `proxied-${this.calls.size + 1}`;
    this.calls.set(name, route);
    const path = `${route}?name=${name}`;
    const expected = [route === '/failing' ? 418 : 200, 409];
    const { body, headers, text } = await client.call(
      { purpose: 'proxied', path, body: {}, idempotencyKey: name, isPublic: true, expected },
      ({ error }) => error?.code !== 'REQUEST_IN_PROGRESS',
    );
    // The first attempt was charged and then interrupted. The books must still have it once.
    if (body.error?.code === 'RESPONSE_NOT_REPLAYABLE') return;
    if (body.name !== name) throw new Error(`${path} got the response ${text}`);
    if (headers.has('x-credits-remaining')) this.credits.confirmed += COSTS[route];
  }

  /** The balance has every capture that was confirmed before the read, and no work not yet done. */
  async readBalance(client: Client): Promise<void> {
    const { confirmed } = this.credits;
    const { body } = await this.readPage(client, '/v1/user/credits/balance');
    const [{ spent }, { served }] = [body.lifetime, this.credits];
    if (spent >= confirmed && spent <= served) return;
    throw new Error(`The customer was shown ${spent} spent, and not ${confirmed} to ${served}`);
  }

  /** Everything that is wrong with the customer's account after a run. */
  async judge(): Promise<string[]> {
    const { admin } = this.deployment;
    await eventually(async () => {
      const { held } = await admin.ok('GET', `/v1/accounts/${ACCOUNT}/balance`);
      if (held !== '0') throw new Error(`The proxy leaves ${held} credits held`);
    });
    await untilSettled(admin);
    const charges = (await eventsOf(admin, ACCOUNT)).filter(({ type }) =>
      ['HoldCaptured', 'CreditsCharged'].includes(type),
    );
    return [...this.judgeCharges(charges), ...(await this.judgePages(charges))];
  }

  private readPage(client: Client, path: string) {
    return client.call({ purpose: 'customer read', path, isPublic: true, expected: [200] });
  }

  /**
   * Each call is served once and charged once. If its gateway died, the repeat is a new attempt, so
   * each broken connection allows one more of either.
   */
  private *judgeCharges(charges): Generator<string> {
    const chargesOf = Map.groupBy(charges, ({ dimensions }) => dimensions?.call);
    const broken = this.journal.attempts.filter(({ status }) => status === 0);
    const breaksOf = Map.groupBy(broken, ({ idempotencyKey }) => idempotencyKey);
    for (const name of chargesOf.keys()) {
      if (!this.calls.has(name)) yield `Nobody made the proxied call ${name}`;
    }
    for (const [name, route] of this.calls) {
      const amounts = (chargesOf.get(name) ?? []).map(({ amount }) => Number(amount));
      const served = this.timesServed.get(name) ?? 0;
      const [min, max] = COSTS[route] === 0 ? [0, 0] : [1, served];
      const isRight =
        served <= 1 + (breaksOf.get(name)?.length ?? 0) &&
        amounts.length >= min &&
        amounts.length <= max &&
        amounts.every((amount) => amount === COSTS[route]);
      if (!isRight)
        yield `${name} to ${route} was served ${served} times, and charged [${amounts}]`;
    }
  }

  private async judgePages(charges): Promise<string[]> {
    const api = new Api(this.deployment.replicasOf('gateway')[0].publicUrl, this.key);
    const spent = charges.reduce((total, { amount }) => total + Number(amount), 0);
    const expected = {
      balance: FUNDS - spent,
      used: spent,
      reported: spent,
      rows: charges.length + 1,
    };
    const shown = {
      balance: (await read(api, '/v1/user/credits/balance')).balance,
      used: (await read(api, '/v1/usage')).credits.used,
      reported: (await read(api, '/v1/user/usage')).totalCreditsSpent,
      rows: (await read(api, '/v1/user/credits/history')).pagination.total,
    };
    if (isDeepStrictEqual(shown, expected)) return [];
    return [`The customer API shows ${JSON.stringify(shown)}, not ${JSON.stringify(expected)}`];
  }
}
