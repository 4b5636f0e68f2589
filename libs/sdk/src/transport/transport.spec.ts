import { inspect } from 'node:util';
import { jest } from '@jest/globals';
import {
  InsufficientCreditsError,
  listAll,
  Meterbook,
  MeterbookError,
  ServiceUnavailableError,
} from '../index';
import { cutOff, outcomeOf, refusal, scriptedClient } from '../testing/scripted-client';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

describe('retries', () => {
  it('repeat a write under one key, whatever the kind of outage', async () => {
    const answers = [
      cutOff,
      () => refusal(503, 'SERVICE_UNAVAILABLE'),
      () => new Response('<h1>Bad gateway</h1>', { status: 502 }),
      () => new Response('{"id":"gra', { status: 201 }),
      () => ({ id: 'grant_1' }),
    ];
    const { meterbook, requests } = scriptedClient((_, count) => answers[count - 1]());

    expect(await outcomeOf(meterbook.grants.create('acme', { amount: 5 }))).toEqual({
      id: 'grant_1',
    });
    expect(requests[0].key).toMatch(/^[\da-f-]{36}$/);
    expect(requests.map(({ key }) => key)).toEqual(Array(5).fill(requests[0].key));
  });

  it('wait for Retry-After', async () => {
    const { meterbook, requests } = scriptedClient((_, count) =>
      count === 1 ? refusal(429, 'RATE_LIMITED', { headers: { 'retry-after': '7' } }) : {},
    );
    await outcomeOf(meterbook.status());
    expect(Math.floor((requests[1].time - requests[0].time) / 1000)).toBe(7);
  });

  it('stop at once when Retry-After is longer than their time', async () => {
    const { meterbook, requests } = scriptedClient(() =>
      refusal(429, 'RATE_LIMITED', { headers: { 'retry-after': '3600' } }),
    );
    const error = await outcomeOf(meterbook.status());
    expect([error.code, error.retryAfterMs, requests.length]).toEqual([
      'RATE_LIMITED',
      3_600_000,
      1,
    ]);
  });

  it('back off, and end with an error that holds the key', async () => {
    const random = jest.spyOn(Math, 'random').mockReturnValue(1);
    const { meterbook, requests } = scriptedClient(cutOff, { retryForMs: 1000 });
    const error = await outcomeOf(meterbook.holds.release('acme', 'hold_1'));
    random.mockRestore();

    expect(requests.map(({ time }) => time - requests[0].time)).toEqual([0, 100, 300, 700]);
    expect(error).toBeInstanceOf(ServiceUnavailableError);
    expect(error.message).toBe(
      'Cannot reach Meterbook at http://meterbook.test: other side closed',
    );
    expect(error.idempotencyKey).toBe(requests[0].key);
  });

  it.each([
    ['a revoked key', () => refusal(401, 'UNAUTHORIZED')],
    ['a lost right', () => refusal(403, 'FORBIDDEN')],
    ['a rate limit', () => refusal(429, 'RATE_LIMITED')],
    ["a load balancer's 404", () => new Response('No backend', { status: 404 })],
  ])('leave the outcome unknown when %s follows a lost response', async (_, answer) => {
    const writes = [
      (client) => client.grants.create('acme', { amount: 5 }, { idempotencyKey: 'mine' }),
      (client) => client.charge({ account: 'acme', amount: 5 }, { idempotencyKey: 'mine' }),
    ];
    for (const write of writes) {
      const { meterbook } = scriptedClient((_, count) => (count === 1 ? cutOff() : answer()));
      const error = await outcomeOf(write(meterbook));
      expect([error.constructor, error.idempotencyKey]).toEqual([ServiceUnavailableError, 'mine']);
      expect((await outcomeOf(write(meterbook))).constructor).toBe(MeterbookError);
    }
  });

  it("take the ledger's refusal after a lost response as final: it has looked for the key", async () => {
    const { meterbook } = scriptedClient((_, count) =>
      count === 1 ? cutOff() : refusal(402, 'INSUFFICIENT_CREDITS'),
    );
    const error = await outcomeOf(meterbook.holds.create('acme', { amount: 5 }));
    expect(error).toBeInstanceOf(InsufficientCreditsError);
  });

  it('give up on an attempt that gets no answer', async () => {
    const { meterbook } = scriptedClient(
      ({ signal }) => new Promise((_, reject) => signal.addEventListener('abort', reject)),
      { timeoutMs: 200, retryForMs: 0 },
    );
    expect((await outcomeOf(meterbook.status())).message).toMatch(/: no answer in 200 ms$/);
  });

  it.each([
    ['a key', (client) => client.keys.create({ role: 'viewer' })],
    ['a webhook', (client) => client.webhooks.create({ url: 'https://example.com' })],
    ['a delivery', (client) => client.webhooks.retryDelivery('a', 'b')],
    ['request statistics', (client) => client.reports.recordRequests([])],
  ])('never repeat the POST of %s, which takes no key', async (_, call) => {
    const { meterbook, requests } = scriptedClient(cutOff);
    expect(await outcomeOf(call(meterbook))).toBeInstanceOf(ServiceUnavailableError);
    expect(requests).toHaveLength(1);
  });

  it('take a 404 after a lost response to mean that the delete worked', async () => {
    const { meterbook } = scriptedClient((_, count) =>
      count === 1 ? cutOff() : refusal(404, 'NOT_FOUND'),
    );
    expect(await outcomeOf(meterbook.keys.revoke('key_1'))).toBeUndefined();
    expect((await outcomeOf(meterbook.keys.revoke('key_1'))).code).toBe('NOT_FOUND');
  });
});

describe('errors', () => {
  it('are typed, and a refusal is not retried', async () => {
    const { meterbook, requests } = scriptedClient(() =>
      refusal(402, 'INSUFFICIENT_CREDITS', {
        details: { cost: '40', remaining: '12' },
        headers: { 'x-request-id': 'req_1' },
      }),
    );
    const error = await outcomeOf(meterbook.holds.create('acme', { amount: 40 }));

    expect(error).toBeInstanceOf(InsufficientCreditsError);
    expect([error.status, error.cost, error.remaining]).toEqual([402, '40', '12']);
    expect([error.requestId, requests.length]).toEqual(['req_1', 1]);
  });

  it('never take a redirect for success', async () => {
    const { meterbook } = scriptedClient(() => new Response(null, { status: 301 }));
    const error = await outcomeOf(meterbook.grants.create('acme', { amount: 1 }));
    expect([error.constructor, error.code]).toEqual([MeterbookError, 'UNEXPECTED_RESPONSE']);
  });
});

describe('requests', () => {
  it('keep an id within its segment, and spell out the query', async () => {
    const { meterbook, requests } = scriptedClient(() => ({}));
    await meterbook.balance('a+b/c?d', { at: new Date(0) });
    await meterbook.reports.consumption({ groupBy: ['day', 'model'], member: undefined });

    expect(requests.map(({ line }) => line)).toEqual([
      'GET /v1/accounts/a%2Bb%2Fc%3Fd/balance?at=1970-01-01T00%3A00%3A00.000Z',
      'GET /v1/reports/consumption?groupBy=day%2Cmodel',
    ]);
  });

  it.each(['', '.', '..', '\ud800', undefined])('are not sent for the id %j', async (id) => {
    const { meterbook, requests } = scriptedClient(() => ({}));
    expect((await outcomeOf(meterbook.accounts.get(id))).code).toBe('INVALID_REQUEST');
    expect(requests).toEqual([]);
  });

  it('follow a list to its end', async () => {
    const { meterbook, requests } = scriptedClient((_, count) => ({
      data: [count],
      nextCursor: count === 1 ? 'next' : null,
    }));
    const items = [];
    for await (const item of listAll((page) => meterbook.keys.list(page))) items.push(item);

    expect(items).toEqual([1, 2]);
    expect(requests[1].line).toBe('GET /v1/keys?limit=1000&cursor=next');
  });
});

describe('the API key', () => {
  it('does not show when the client is logged', () => {
    expect(inspect(scriptedClient(cutOff).meterbook, { depth: 9 })).not.toContain('secret-key');
  });

  it.each([undefined, '', 'two\nlines'])('is refused at once if it is %j', (apiKey) => {
    expect(() => new Meterbook({ url: 'http://a', apiKey })).toThrow('apiKey must be an API key');
  });
});
