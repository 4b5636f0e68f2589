import { once } from 'node:events';
import { createServer } from 'node:http';
import { jest } from '@jest/globals';
import { isSuccess, send } from './send';

const server = createServer();
let url;

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url = `http://127.0.0.1:${server.address().port}/`;
});

afterAll(() => server.close().closeAllConnections());

function attempt(changes = {}) {
  const receiver = { url, secret: `whsec_${btoa('a'.repeat(32))}`, isGuarded: false, ...changes };
  return send(receiver, { id: 'delivery_1', body: '{}' }, new AbortController().signal);
}

it('takes the status of a response that never ends, and hangs up', async () => {
  const outcome = attempt();
  const [, response] = await once(server, 'request');
  const closed = once(response, 'close');
  response.writeHead(202).write('and so on');

  expect(await outcome).toEqual({ status: 202, error: null });
  await closed;
});

it.each([
  ['120', 120_000],
  ['Fri, 15 Jan 2027 12:02:00 GMT', 120_000],
  ['Friday, 15-Jan-27 12:02:00 GMT', 120_000],
  ['Fri Jan 15 12:02:00 2027', 120_000],
  ['Fri, 15 Jan 2027 11:00:00 GMT', 0],
  ['Fri, 15 Jan 2100 12:00:00 GMT', 86_400_000],
  ['9'.repeat(30), 86_400_000],
  ['-5', undefined],
  ['Friday or so', undefined],
])('reads Retry-After: %s', async (value, retryAfterMs) => {
  const now = jest.spyOn(Date, 'now').mockReturnValue(Date.parse('2027-01-15T12:00:00Z'));
  const outcome = attempt().finally(() => now.mockRestore());
  const [, response] = await once(server, 'request');
  response.writeHead(503, { 'retry-after': value }).end();

  expect(await outcome).toEqual({ status: 503, error: null, retryAfterMs });
});

it('gives up after ten seconds of silence', async () => {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'] });
  const outcome = attempt();
  await once(server, 'request');
  jest.advanceTimersByTime(10_000);
  jest.useRealTimers();

  expect(await outcome).toEqual({ status: null, error: 'No answer within 10 s' });
});

it('fails, and does not hang, when the receiver switches protocols', async () => {
  const outcome = attempt();
  const [, response] = await once(server, 'request');
  response.writeHead(101, { connection: 'upgrade', upgrade: 'other' }).end();

  expect(isSuccess(await outcome)).toBe(false);
});

it.each(['127.0.0.1', '[::ffff:127.0.0.1]', 'localhost'])(
  'does not connect to %s when guarded',
  async (host) => {
    const guarded = { url: url.replace('127.0.0.1', host), isGuarded: true };
    expect(await attempt(guarded)).toEqual({ status: null, error: 'The address is not public' });
  },
);
