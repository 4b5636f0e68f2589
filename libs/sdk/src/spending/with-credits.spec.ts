import { jest } from '@jest/globals';
import { CaptureFailedError } from '../index';
import { cutOff, outcomeOf, refusal, scriptedClient } from '../testing/scripted-client';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const chat = { account: 'acme', operation: 'chat.complete', amount: 5, member: '101' };
const usage = { input_tokens: 374 };
const reportUsage = ({ report }) => (report({ usage }), 'answer');

function clientWhere(answers = {}) {
  const step = ({ line }) => line.split('/').at(-1);
  const { meterbook, requests } = scriptedClient(
    (request) => answers[step(request)]?.() ?? { id: 'hold_1' },
    { retryForMs: 0 },
  );
  return { meterbook, requests, steps: () => requests.map(step) };
}

describe('withCredits', () => {
  it('throws the error of the work, even when the release fails too', async () => {
    const { meterbook, steps } = clientWhere({ release: cutOff });
    const failure = new Error('The model is down');

    expect(await outcomeOf(meterbook.withCredits(chat, () => Promise.reject(failure)))).toBe(
      failure,
    );
    expect(steps()).toEqual(['holds', 'release']);
  });

  it('extends the hold for as long as the work runs, and no longer', async () => {
    const { meterbook, steps } = clientWhere();
    const work = () => new Promise((resolve) => setTimeout(resolve, 2500));
    await outcomeOf(meterbook.withCredits({ ...chat, ttlSeconds: 2 }, work));

    expect(steps()).toEqual(['holds', 'extend', 'extend', 'capture']);
    expect(jest.getTimerCount()).toBe(0);
  });

  it.each([
    ['the ledger is unavailable', () => refusal(503, 'SERVICE_UNAVAILABLE')],
    ['the hold has expired', () => refusal(409, 'HOLD_CLOSED')],
  ])('pays by a usage event that names the hold when %s', async (_, capture) => {
    const { meterbook, requests } = clientWhere({ capture });

    expect(await outcomeOf(meterbook.withCredits(chat, reportUsage))).toBe('answer');
    expect(requests.at(-1).body).toEqual([
      {
        specversion: '1.0',
        id: 'hold_1',
        source: 'meterbook/sdk',
        type: 'chat.complete',
        subject: 'acme',
        data: { member: '101', usage, hold: 'hold_1' },
      },
    ]);
  });

  it('treats null as absent, so its usage event has the quantity that was held', async () => {
    const { meterbook, requests, steps } = clientWhere({ capture: cutOff });
    const spend = {
      account: 'acme',
      operation: 'draw',
      quantity: 3,
      amount: null,
      ttlSeconds: null,
    };
    const work = async ({ report }) => {
      await new Promise((resolve) => setTimeout(resolve, 100));
      report({ quantity: null });
    };
    await outcomeOf(meterbook.withCredits(spend, work));

    expect(steps()).toEqual(['holds', 'capture', 'events']);
    expect(requests.at(-1).body[0].data).toEqual({ quantity: 3, hold: 'hold_1' });
  });

  it('hands back the result and the report when nothing gets through', async () => {
    const { meterbook, steps } = clientWhere({ capture: cutOff, events: cutOff });
    const error = await outcomeOf(meterbook.withCredits(chat, reportUsage));

    expect(error).toBeInstanceOf(CaptureFailedError);
    expect([error.result, error.hold.id, error.capture]).toEqual(['answer', 'hold_1', { usage }]);
    expect(steps()).toEqual(['holds', 'capture', 'events']);
  });

  it('leaves the hold open for the caller when a reported amount does not get through', async () => {
    const { meterbook, steps } = clientWhere({ capture: cutOff });
    const error = await outcomeOf(
      meterbook.withCredits(chat, ({ report }) => report({ amount: 3 })),
    );

    expect([error.capture, steps()]).toEqual([{ amount: 3 }, ['holds', 'capture']]);
  });

  it('sends no event for an amount that is captured as held, since it would cost another', async () => {
    const { meterbook, steps } = clientWhere({ capture: cutOff });
    const spend = { account: 'acme', operation: 'article.generate', amount: 50 };

    expect(await outcomeOf(meterbook.withCredits(spend, () => 1))).toBeInstanceOf(
      CaptureFailedError,
    );
    expect(steps()).toEqual(['holds', 'capture']);
  });

  it('frees the hold, and leaves a dead letter, when the report can never be captured', async () => {
    const { meterbook, steps } = clientWhere({ capture: () => refusal(400, 'INVALID_REQUEST') });

    expect(await outcomeOf(meterbook.withCredits(chat, () => 1))).toBeInstanceOf(
      CaptureFailedError,
    );
    expect(steps()).toEqual(['holds', 'capture', 'release', 'events']);
  });
});
