import { jest } from '@jest/globals';
import { InsufficientCreditsError, ServiceUnavailableError } from '../index';
import { cutOff, outcomeOf, refusal, scriptedClient } from '../testing/scripted-client';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const charged = ({ account }) => ({ status: 201, transaction: { account }, available: '9' });
const chargeAll = ({ body }) => ({ results: body.map(charged) });
const spends = (count, more = {}) =>
  Array.from({ length: count }, (_, index) => ({ account: `a${index}`, amount: 1, ...more }));
const settle = (meterbook, list) =>
  outcomeOf(Promise.all(list.map((spend) => meterbook.charge(spend).catch((error) => error))));

describe('charges', () => {
  it('leave together when made in one turn, and each gets its own response', async () => {
    const { meterbook, requests } = scriptedClient(chargeAll);

    expect(await settle(meterbook, spends(2))).toEqual([
      { account: 'a0', available: '9', replayed: false },
      { account: 'a1', available: '9', replayed: false },
    ]);
    expect(requests.map(({ line }) => line)).toEqual(['POST /v1/charges']);
    expect(new Set(requests[0].body.map((charge) => charge.idempotencyKey)).size).toBe(2);
  });

  it('are cut by count, with four requests in flight', async () => {
    const { promise: gate, resolve: open } = Promise.withResolvers();
    const { meterbook, requests } = scriptedClient((request) =>
      gate.then(() => chargeAll(request)),
    );
    const all = Promise.all(spends(1100).map((spend) => meterbook.charge(spend)));

    await jest.advanceTimersByTimeAsync(100);
    expect(requests).toHaveLength(4);
    open();
    await outcomeOf(all);
    expect(requests.map(({ body }) => body.length)).toEqual([250, 250, 250, 250, 100]);
  });

  it('are cut by bytes, not by characters', async () => {
    const { meterbook, requests } = scriptedClient(chargeAll);
    await settle(meterbook, spends(5, { description: '€'.repeat(150_000) }));
    expect(requests.map(({ body }) => body.length)).toEqual([2, 2, 1]);
  });

  it('fail alone: refused, too large, not JSON, or spoiling the whole body', async () => {
    const { meterbook } = scriptedClient(({ text, body }) => {
      if (text.includes('spoiler')) return refusal(400, 'INVALID_REQUEST');
      const error = { code: 'INSUFFICIENT_CREDITS', message: 'No', details: { cost: '1' } };
      return {
        results: body.map((one) =>
          one.account === 'poor' ? { status: 402, error } : charged(one),
        ),
      };
    });
    const outcomes = await settle(meterbook, [
      { account: 'poor', amount: 1 },
      { account: 'large', amount: 1, description: 'x'.repeat(1024 * 1024) },
      { account: 'bigint', amount: 1n },
      { account: 'spoiler', amount: 1 },
      ...spends(2),
    ]);

    expect(outcomes[0]).toBeInstanceOf(InsufficientCreditsError);
    expect(outcomes.map((outcome) => outcome.code ?? outcome.account)).toEqual([
      'INSUFFICIENT_CREDITS',
      'PAYLOAD_TOO_LARGE',
      'INVALID_REQUEST',
      'INVALID_REQUEST',
      'a0',
      'a1',
    ]);
  });

  it('are sent again as they were: all after a lost response, and then only the pending', async () => {
    const busy = { status: 503, error: { code: 'SERVICE_UNAVAILABLE', message: 'Busy' } };
    const { meterbook, requests } = scriptedClient((request, count) => {
      if (count === 1) cutOff();
      return count === 2 ? { results: [charged(request.body[0]), busy] } : chargeAll(request);
    });

    expect((await settle(meterbook, spends(2))).map(({ account }) => account)).toEqual([
      'a0',
      'a1',
    ]);
    const [first, second] = requests[0].body;
    expect(requests.map(({ body }) => body)).toEqual([[first, second], [first, second], [second]]);
  });

  it('end in a long outage, those still queued too, each with its own key', async () => {
    const { meterbook, requests } = scriptedClient(cutOff);
    const errors = await settle(meterbook, spends(3000));

    expect(errors.every((error) => error instanceof ServiceUnavailableError)).toBe(true);
    expect(new Set(errors.map((error) => error.idempotencyKey)).size).toBe(3000);
    expect(errors[7].idempotencyKey).toBe(requests[0].body[7].idempotencyKey);
  });

  it('never count as made when the answer leaves them out', async () => {
    const { meterbook } = scriptedClient(() => ({ results: [] }), { retryForMs: 0 });
    expect((await settle(meterbook, spends(1)))[0]).toBeInstanceOf(ServiceUnavailableError);
  });
});
