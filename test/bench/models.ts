import { once } from 'node:events';
import { request } from 'node:http';
import { Providers } from '../support/providers/providers';
import { Instance } from './instance';
import { median } from './load';
import { sized, TURNS } from './options';
import { milliseconds, printFigure, withRange } from './results';
import { accountName } from './work';

const FIRST_TOKEN_CALLS = sized(200);
const LONG_STREAM_CALLS = sized(5);
const LONG_STREAM = Array<string>(10_000).fill('Hello');
const BODY = JSON.stringify({ model: 'gpt-4o', messages: [], stream: true });

interface Times {
  firstToken: number;
  whole: number;
}

/**
 * What the proxy adds to an OpenAI chat stream whose caller did not ask for usage. That is its most
 * work: it edits the request, and both scans and filters the response.
 */
export async function benchModels(): Promise<void> {
  const providers = await Providers.start();
  await Instance.with(
    async (instance) => {
      const key = await prepare(instance);
      let calls = 0;

      /** Direct and proxied calls alternate. Each turn gives the difference of their medians. */
      const compare = async (work: string, measure: keyof Times, count: number): Promise<void> => {
        const turns = [];
        for (let turn = 0; turn <= TURNS; turn++) {
          const [direct, proxied] = [[], []];
          for (let call = 0; call < count; call++, calls++) {
            direct.push((await stream(providers.url, key))[measure]);
            proxied.push((await stream(instance.addresses.publicUrl, key))[measure]);
            providers.calls.length = 0;
          }
          // The first turn warms up.
          if (turn > 0) turns.push([median(direct), median(proxied) - median(direct)]);
        }
        const [direct, added] = [0, 1].map((column) =>
          withRange(
            turns.map((row) => row[column]),
            milliseconds,
          ),
        );
        printFigure(`The proxy adds to ${work}`, `${added}, on top of ${direct}`);
      };

      await compare('the first token', 'firstToken', FIRST_TOKEN_CALLS);
      providers.usual = { text: LONG_STREAM };
      await compare('a stream of 10,000 chunks', 'whole', LONG_STREAM_CALLS);

      await instance.caughtUp();
      const { total } = await instance.api.ok('GET', '/v1/reports/consumption');
      if (total.count !== calls || total.credits !== String(2 * calls)) {
        throw new Error(`The reports say ${JSON.stringify(total)} for ${calls} calls of 2 credits`);
      }
    },
    ['--upstream', providers.url],
  ).finally(() => providers.close());
}

/** Adds a route on which the stand-in's usual call costs 2, and returns a customer's key. */
async function prepare(instance: Instance): Promise<string> {
  const { api } = instance;
  const { catalog } = await api.ok('GET', '/v1/catalog');
  const rates = {
    input_tokens: { credits: 1, per: 1000 },
    output_tokens: { credits: 5, per: 1000 },
  };
  const route = { method: 'POST', path: '/v1/chat/completions', usage: 'openai', reserve: 3 };
  catalog.plans[0].rateLimit = { perMinute: 1_000_000, perDay: 1_000_000 };
  catalog.operations.push({ id: 9000, key: 'model', name: 'Model', type: 'model', rates });
  catalog.routes.unshift({ ...route, operation: 'model' });
  await api.ok('PUT', '/v1/catalog', catalog);
  await instance.fund(0, 1);
  return (await api.ok('POST', '/v1/keys', { role: 'customer', account: accountName(0) })).key;
}

async function stream(url: string, key: string): Promise<Times> {
  const headers = { authorization: `Bearer ${key}`, 'content-type': 'application/json' };
  const startedAt = performance.now();
  const sent = request(`${url}/v1/chat/completions`, { method: 'POST', headers }).end(BODY);
  const [response] = await once(sent, 'response');
  let firstToken: number | undefined;
  let tail = '';
  for await (const text of response.setEncoding('utf8')) {
    if (firstToken === undefined && (tail + text).includes('Hello')) {
      firstToken = performance.now() - startedAt;
    }
    tail = (tail + text).slice(-20);
  }
  if (firstToken === undefined || !tail.includes('[DONE]')) {
    throw new Error(`A stream got ${response.statusCode}, and ended in ${tail}`);
  }
  return { firstToken, whole: performance.now() - startedAt };
}
