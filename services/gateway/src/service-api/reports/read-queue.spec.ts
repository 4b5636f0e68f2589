import { jest } from '@jest/globals';
import { Unavailable } from '@meterbook/runtime';
import { ReadQueue } from './read-queue';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** A read's name is its account's letter and a number. It runs until it is ended. */
function queueOf(concurrency) {
  const queue = new ReadQueue('reports', concurrency);
  const running = new Map();
  const failed = {};
  const settle = () => jest.advanceTimersByTimeAsync(0);
  return {
    queue,
    failed,
    running: () => [...running.keys()],
    send(...names) {
      for (const name of names) {
        const read = () => new Promise((...ends) => running.set(name, ends));
        queue.run(name[0], read).catch((error) => (failed[name] = error.message));
      }
      return settle();
    },
    end(name, error?) {
      running.get(name)[error ? 1 : 0](error);
      running.delete(name);
      return settle();
    },
  };
}

describe('heavy reads', () => {
  it('run within the bounds for an account and in all, and accounts take turns', async () => {
    const { send, end, running } = queueOf({ inAll: 3, perAccount: 2 });
    await send('a1', 'a2', 'a3', 'a4', 'b1', 'b2', 'c1');
    expect(running()).toEqual(['a1', 'a2', 'b1']);
    await end('a1');
    expect(running()).toEqual(['a2', 'b1', 'b2']);
    await end('b1');
    expect(running()).toEqual(['a2', 'b2', 'c1']);
    await end('b2');
    await end('c1');
    expect(running()).toEqual(['a2', 'a3']);
  });

  it("are refused past 500 waiting for an account, while another account's are served", async () => {
    const { send, running, failed } = queueOf({ inAll: 2, perAccount: 1 });
    await send(...Array.from({ length: 502 }, (_, index) => `a${index}`), 'b1');
    expect([running(), failed]).toEqual([
      ['a0', 'b1'],
      { a501: '500 reports of this account are waiting: send fewer at once, and try again' },
    ]);
  });

  it('are refused past 5,000 waiting in all', async () => {
    const { send, failed } = queueOf({ inAll: 1, perAccount: 1 });
    await send(...Array.from({ length: 5_002 }, (_, index) => 'abcdefghijk'[index % 11] + index));
    expect(failed).toEqual({
      h5001: '5000 reports are waiting: send fewer at once, and try again',
    });
  });

  it('give up after a minute, and then take no place', async () => {
    const { send, end, running, failed } = queueOf({ inAll: 1, perAccount: 1 });
    await send('a1', 'b1');
    await jest.advanceTimersByTimeAsync(60_000);
    await send('c1');
    await end('a1');
    expect([running(), failed]).toEqual([
      ['c1'],
      { b1: 'It has waited 60 s behind other reports: send fewer at once, and try again' },
    ]);
  });

  it('stop waiting when their caller leaves', async () => {
    const { queue, send, end, running } = queueOf({ inAll: 1, perAccount: 1 });
    const caller = new AbortController();
    await send('a1');
    const entering = queue.enter('a', caller.signal);
    await send('a3');
    caller.abort(new Error('Left'));
    await expect(entering).rejects.toThrow('Left');
    await end('a1');
    expect(running()).toEqual(['a3']);
  });

  it('all fail with the first in an outage, instead of each waiting for its timeout', async () => {
    const { send, end, running, failed } = queueOf({ inAll: 1, perAccount: 1 });
    await send('a1', 'a2', 'b1');
    await end('a1', new Unavailable('Down'));
    await send('b2');
    expect([running(), failed]).toEqual([['b2'], { a1: 'Down', a2: 'Down', b1: 'Down' }]);
  });

  it("fail only with their own account's while others are being served", async () => {
    const { send, end, running, failed } = queueOf({ inAll: 2, perAccount: 1 });
    await send('a1', 'a2', 'b1', 'b2', 'c1');
    await end('b1');
    await end('a1', new Unavailable('Slow'));
    expect([running(), failed]).toEqual([['c1', 'b2'], { a1: 'Slow', a2: 'Slow' }]);
  });

  it('go on after one that fails for its own reason', async () => {
    const { send, end, running, failed } = queueOf({ inAll: 1, perAccount: 1 });
    await send('a1', 'a2');
    await end('a1', new Error('Wrong'));
    expect([running(), failed]).toEqual([['a2'], { a1: 'Wrong' }]);
  });
});
