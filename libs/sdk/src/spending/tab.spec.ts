import { jest } from '@jest/globals';
import { CaptureFailedError, LateReportError } from '../index';
import { cutOff, outcomeOf, refusal, scriptedClient } from '../testing/scripted-client';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

async function openTab(responses = {}, more = {}) {
  const errors = [];
  const step = ({ line }) => line.split('/').at(-1);
  const { meterbook, requests } = scriptedClient(
    (request) => responses[step(request)]?.() ?? { id: 'hold_1' },
    { retryForMs: 0, onError: (error) => errors.push(error) },
  );
  const spend = { account: 'acme', operation: 'chat', reserve: 5, ...more };
  const tab = await outcomeOf(meterbook.open(spend));
  return { tab, errors, lastBody: () => requests.at(-1).body, steps: () => requests.map(step) };
}

describe('a tab', () => {
  it.each([
    [[0.1, 0.2], '0.3'],
    [['1.25', 2, 1e-7], '3.2500001'],
    [['900719925474099300', 1], '900719925474099301'],
    [[3, 0, '4'], 7],
  ])('adds %j exactly', async (parts, seconds) => {
    const { tab, lastBody } = await openTab();
    for (const part of parts) tab.add({ seconds: part });
    await outcomeOf(tab.settle());
    expect(lastBody()).toEqual({ usage: { seconds } });
  });

  it("reads providers' own objects, and keeps other names as they are", async () => {
    const { tab, lastBody } = await openTab();
    tab.add({ prompt_tokens: 10, completion_tokens: 1, total_tokens: 11 });
    tab.add({ input_tokens: 20, output_tokens: 2, cache_read_input_tokens: 700 });
    tab.add({ inputTokens: 40, outputTokens: 4, inputTokenDetails: { cacheWriteTokens: 5 } });
    tab.add({ input_tokens: 100, searches: 2 });
    await outcomeOf(tab.settle());

    expect(lastBody().usage).toEqual({
      input_tokens: 165,
      cache_read_tokens: 700,
      cache_write_tokens: 5,
      output_tokens: 7,
      searches: 2,
    });
  });

  it.each([
    undefined,
    null,
    {},
    { a: 1, b: NaN },
    { a: 1, b: -1 },
    { a: 1, b: undefined },
    { a: {} },
  ])('refuses all of %j', async (usage) => {
    const { tab, lastBody } = await openTab();
    tab.add({ a: 5 });
    expect(() => tab.add(usage)).toThrow(TypeError);
    await outcomeOf(tab.settle());
    expect(lastBody()).toEqual({ usage: { a: 5 } });
  });

  it.each([
    ['settle', 'capture'],
    ['release', 'release'],
  ])('is kept open until %s, ends once, and then takes nothing in silence', async (end, step) => {
    const { tab, errors, steps } = await openTab({}, { ttlSeconds: 2 });
    await jest.advanceTimersByTimeAsync(2500);
    await outcomeOf(Promise.all([tab[end](), tab.settle(), tab.release()]));

    expect(() => tab.add({ seconds: 1 })).toThrow(LateReportError);
    expect(errors.map(({ capture }) => capture)).toEqual([{ usage: { seconds: 1 } }]);
    expect([steps(), jest.getTimerCount()]).toEqual([['holds', 'extend', 'extend', step], 0]);
  });

  it('that is forgotten says so when its hold ends, and stops extending it', async () => {
    const { errors } = await openTab({ extend: () => refusal(409, 'HOLD_CLOSED') });
    await jest.advanceTimersByTimeAsync(600_000);

    expect(errors.map(({ message }) => message)).toEqual([expect.stringContaining('hold_1')]);
    expect(jest.getTimerCount()).toBe(0);
  });

  it('that is open when the process exits says what was not charged', async () => {
    const [forgotten, settled] = [await openTab(), await openTab()];
    forgotten.tab.add({ seconds: 2 });
    await outcomeOf(settled.tab.settle());
    process.emit('exit', 0);

    expect([...forgotten.errors, ...settled.errors].map(({ message }) => message)).toEqual([
      'The tab of hold_1 was left open, and {"seconds":2} is not charged yet',
    ]);
  });

  it("falls back to a usage event, with the hold's dimensions under its own", async () => {
    const held = { dimensions: { model: 'small', region: 'eu' }, ttlSeconds: 60 };
    const { tab, lastBody } = await openTab({ capture: cutOff }, held);
    tab.add({ seconds: 2 });
    await outcomeOf(tab.settle({ dimensions: { model: 'large' }, description: 'Done' }));

    expect(lastBody()[0].data).toEqual({
      usage: { seconds: 2 },
      dimensions: { model: 'large', region: 'eu' },
      description: 'Done',
      hold: 'hold_1',
    });
  });

  it('hands back its sum when nothing gets through', async () => {
    const { tab } = await openTab({ capture: cutOff, events: cutOff });
    tab.add({ seconds: 2 });
    const error = await outcomeOf(tab.settle());

    expect(error).toBeInstanceOf(CaptureFailedError);
    expect(error.capture).toEqual({ usage: { seconds: 2 } });
  });
});
