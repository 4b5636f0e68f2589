import { jest } from '@jest/globals';
import { Meterbook } from '../index';

/** A client whose every request is recorded, with `respond` as its server. */
export function scriptedClient(respond, options = {}) {
  const requests = [];
  const meterbook = new Meterbook({
    url: 'http://meterbook.test',
    apiKey: 'secret-key',
    ...options,
    fetch: async (url, { method, headers, body, signal }) => {
      const request = {
        line: `${method} ${url.replace('http://meterbook.test', '')}`,
        key: headers['idempotency-key'],
        text: body,
        body: headers['content-type'] === 'application/json' ? JSON.parse(body) : body,
        time: Date.now(),
        signal,
      };
      requests.push(request);
      const response = await respond(request, requests.length);
      return response instanceof Response ? response : Response.json(response);
    },
  });
  return { meterbook, requests };
}

export function refusal(status, code, { details, headers } = {}) {
  const error = { code, message: `Refused with ${code}`, details };
  return Response.json({ success: false, error }, { status, headers });
}

export function cutOff() {
  throw new TypeError('fetch failed', { cause: new Error('other side closed') });
}

/** Moves the fake clock until the promise settles, and returns its value or its error. */
export async function outcomeOf(promise) {
  let settled;
  promise.then(
    (value) => (settled = { value }),
    (value) => (settled = { value }),
  );
  while (!settled) await jest.advanceTimersByTimeAsync(50);
  return settled.value;
}
