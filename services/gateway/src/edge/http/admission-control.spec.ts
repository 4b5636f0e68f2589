import { jest } from '@jest/globals';
import { Unavailable } from '@meterbook/runtime';
import { AdmissionControl } from './admission-control';

const MEBIBYTE = 1024 * 1024;

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

function send(admission: AdmissionControl, mebibytes: number) {
  const { promise, resolve, reject } = Promise.withResolvers();
  const list = { state: 'waiting', finish: resolve, fail: reject };
  const work = () => {
    list.state = 'at work';
    return promise;
  };
  admission.pass(Buffer.alloc(mebibytes * MEBIBYTE), work).then(
    () => (list.state = 'done'),
    (error) => (list.state = error instanceof Unavailable ? 'refused' : 'failed'),
  );
  return list;
}

async function statesAfter(milliseconds: number, lists: { state: string }[]) {
  await jest.advanceTimersByTimeAsync(milliseconds);
  return lists.map(({ state }) => state);
}

it('lets in a mebibyte at a time, in order, whether work succeeds or fails', async () => {
  const admission = new AdmissionControl();
  const lists = [0.5, 0.5, 1, 0.25].map((size) => send(admission, size));
  expect(await statesAfter(0, lists)).toEqual(['at work', 'at work', 'waiting', 'waiting']);

  lists[0].finish();
  expect(await statesAfter(0, lists)).toEqual(['done', 'at work', 'at work', 'waiting']);
  lists[2].fail(new Error('Broken'));
  expect(await statesAfter(5_000, lists)).toEqual(['done', 'at work', 'failed', 'at work']);
});

it('refuses a list that has waited too long, and never starts it', async () => {
  const admission = new AdmissionControl();
  const lists = [1, 1].map((size) => send(admission, size));
  expect(await statesAfter(749, lists)).toEqual(['at work', 'waiting']);
  expect(await statesAfter(1, lists)).toEqual(['at work', 'refused']);

  lists[0].finish();
  lists.push(send(admission, 1));
  expect(await statesAfter(0, lists)).toEqual(['done', 'refused', 'at work']);
});

it('refuses at once while 32 MiB wait, and has room again when they have left', async () => {
  const admission = new AdmissionControl();
  const lists = Array.from({ length: 34 }, () => send(admission, 1));
  expect((await statesAfter(0, lists)).slice(-2)).toEqual(['waiting', 'refused']);

  await jest.advanceTimersByTimeAsync(750);
  expect(await statesAfter(0, [send(admission, 1)])).toEqual(['waiting']);
});
