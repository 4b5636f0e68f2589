import { setTimeout as sleep } from 'node:timers/promises';
import { createAnthropic } from '@ai-sdk/anthropic';
import { createGoogleGenerativeAI } from '@ai-sdk/google';
import { createOpenAI } from '@ai-sdk/openai';
import Anthropic from '@anthropic-ai/sdk';
import { embed, generateText, jsonSchema, stepCountIs, streamText, tool } from 'ai';
import { CaptureFailedError, Meterbook } from 'meterbook/sdk';
import OpenAI from 'openai';
import * as undici from 'undici';
import { startMeterbook } from '../support/meterbook';
import { Providers } from '../support/providers/providers';

const rates = (input, output, more = {}) => ({
  input_tokens: { credits: input, per: 1000 },
  output_tokens: { credits: output, per: 1000 },
  ...more,
});
const cached = {
  cache_read_tokens: { credits: 0.1, per: 1000 },
  cache_write_1h_tokens: { credits: 2, per: 1000 },
};
const operation = (id, key, price) => ({ id, key, name: key, type: 'ai', ...price });

// The stand-ins' usual call, of 1,000 tokens in and 200 out, costs 2 with `small` and 20 with `large`.
const catalog = {
  defaultPlan: 'hundred',
  plans: [{ key: 'hundred', name: 'Hundred', credits: 100 }],
  operations: [
    operation(1, 'chat', {
      rates: rates(1, 5, cached),
      dimensions: { model: ['small', 'large'] },
      variants: [{ when: { model: 'large' }, rates: rates(10, 50) }],
    }),
    operation(2, 'any-model', { rates: rates(1, 5) }),
    operation(3, 'fixed', { cost: 7 }),
    operation(4, 'free', { cost: 0 }),
    operation(5, 'speech', { rates: { seconds: { credits: 1 } } }),
  ],
};

const apiKey = 'provider-key';
const messages = [{ role: 'user', content: 'Hi' }];
const chat = { model: 'small', messages };
const usual = { prompt_tokens: 1000, completion_tokens: 200, total_tokens: 1200 };

let server, providers, meterbook, account, errors, settlements;
let accounts = 0;

const clientWith = (options = {}) =>
  new Meterbook({
    url: server.gateway.url,
    apiKey: server.adminKey,
    onError: (error) => errors.push(error),
    ...options,
  });

beforeAll(async () => {
  [server, providers] = await Promise.all([
    startMeterbook({ catalog }),
    Providers.start({ key: apiKey }),
  ]);
  meterbook = clientWith();
});
afterAll(() => Promise.all([server.stop(), providers.close()]));
beforeEach(async () => {
  account = `account-${++accounts}`;
  errors = [];
  settlements = [];
  providers.reset();
  await meterbook.accounts.create({ id: account });
});

const metered = (options = {}, client = meterbook) =>
  client.meteredFetch({
    account,
    operation: 'chat',
    reserve: 5,
    waitUntil: (settled) => settlements.push(settled),
    ...options,
  });
const v1 = (fetch) => ({ baseURL: `${providers.url}/v1`, apiKey, fetch });
const openai = (fetch = metered(), more = {}) => new OpenAI({ ...v1(fetch), ...more });
const anthropic = (fetch = metered()) => new Anthropic({ baseURL: providers.url, apiKey, fetch });
const gemini = (fetch) =>
  createGoogleGenerativeAI({ baseURL: `${providers.url}/v1beta`, apiKey, fetch });
const post = (body, more = {}) => ({
  method: 'POST',
  headers: { authorization: `Bearer ${apiKey}`, 'anthropic-version': '1', 'x-api-key': apiKey },
  body: JSON.stringify(body),
  ...more,
});
const failureOf = (promise) =>
  promise.then(
    () => new Error('It did not fail'),
    (error) => error,
  );

/** What the account has paid, once every call has ended. No hold may be left open. */
async function paid() {
  await Promise.all(settlements);
  const { used, held } = await meterbook.balance(account);
  expect([held, (await meterbook.holds.list(account, { status: 'open' })).data]).toEqual(['0', []]);
  return used;
}

async function deadLetters() {
  await Promise.all(settlements);
  await server.settle();
  const { data } = await meterbook.deadLetters.list({ limit: 1000 });
  return data.filter(({ payload }) => payload.subject === account);
}

async function textOf(stream, pick, onText) {
  let text = '';
  for await (const event of await stream) {
    const piece = pick(event) ?? '';
    text += piece;
    if (piece) onText?.();
  }
  return text;
}

/** Each client, with a plain and a streamed call that return the model's text. */
const CLIENTS = {
  'openai chat': {
    plain: async (fetch, model, options) =>
      (await openai(fetch).chat.completions.create({ model, messages }, options)).choices[0].message
        .content,
    streamed: (fetch, model, options, onText) =>
      textOf(
        openai(fetch).chat.completions.create({ model, messages, stream: true }, options),
        // As most programs do, and it would throw on a chunk that has only usage.
        (chunk) => chunk.choices[0].delta.content,
        onText,
      ),
  },
  'openai responses': {
    plain: async (fetch, model, options) =>
      (await openai(fetch).responses.create({ model, input: 'Hi' }, options)).output_text,
    streamed: (fetch, model, options, onText) =>
      textOf(
        openai(fetch).responses.create({ model, input: 'Hi', stream: true }, options),
        (event) => event.delta,
        onText,
      ),
  },
  anthropic: {
    plain: async (fetch, model, options) =>
      (await anthropic(fetch).messages.create({ model, messages, max_tokens: 9 }, options))
        .content[0].text,
    streamed: (fetch, model, options, onText) =>
      textOf(
        anthropic(fetch).messages.create({ model, messages, max_tokens: 9, stream: true }, options),
        (event) => event.delta?.text,
        onText,
      ),
  },
};
const AI_MODELS = {
  'ai with OpenAI chat': (fetch, model) => createOpenAI(v1(fetch)).chat(model),
  'ai with OpenAI responses': (fetch, model) => createOpenAI(v1(fetch))(model),
  'ai with Anthropic': (fetch, model) => createAnthropic(v1(fetch))(model),
  'ai with Gemini': (fetch, model) => gemini(fetch)(model),
};
for (const [name, modelOf] of Object.entries(AI_MODELS)) {
  const call = (fetch, model, options) => ({
    model: modelOf(fetch, model),
    prompt: 'Hi',
    maxOutputTokens: 9,
    abortSignal: options?.signal,
    onError: () => undefined,
  });
  CLIENTS[name] = {
    plain: async (...args) => (await generateText(call(...args))).text,
    streamed: (fetch, model, options, onText) =>
      textOf(
        streamText(call(fetch, model, options)).fullStream,
        (part) => {
          if (part.type === 'error') throw part.error;
          return part.text;
        },
        onText,
      ),
  };
}

describe.each(Object.entries(CLIENTS))('meteredFetch under %s', (_, { plain, streamed }) => {
  it.each([
    ['plain', plain],
    ['streamed', streamed],
  ])("has charged a %s call, at its model's price, by the time it returns", async (_, call) => {
    const tokens = { input: 300, cacheRead: 7000, output: 150, reasoning: 50 };
    providers.next({ tokens, encoding: 'gzip', writeBytes: 7 });

    expect(await call(metered(), 'small')).toBe('Hello there');
    expect((await meterbook.balance(account)).used).toBe('2');
    expect(await call(metered(), 'large')).toBe('Hello there');
    expect((await meterbook.balance(account)).used).toBe('22');
    expect([await paid(), errors]).toEqual(['22', []]);
  });

  it('stops an aborted stream at once, and charges all of it', async () => {
    const [{ promise: pause, resolve: resume }, abort] = [
      Promise.withResolvers(),
      new AbortController(),
    ];
    providers.next({ pause });
    let pieces = 0;
    const onText = () => (pieces++, abort.abort());
    await streamed(metered(), 'small', { signal: abort.signal }, onText).catch(() => null);

    expect([pieces, (await meterbook.balance(account)).held]).toEqual([1, '5']);
    resume();
    expect([await paid(), await providers.calls[0].ended]).toEqual(['2', true]);
  });

  it('shows a refusal as a 402 with its message, and does not retry it', async () => {
    await meterbook.charge({ account, amount: 100 });
    const error = await failureOf(plain(metered(), 'small'));
    const { message } = await failureOf(
      meterbook.holds.create(account, { operation: 'chat', reserve: 5 }),
    );

    expect(error.status ?? error.statusCode).toBe(402);
    expect(error.message.replace(/^402 | \(path.*$/g, '')).toBe(message);
    expect([settlements.length, providers.calls]).toEqual([1, []]);
  });

  it('charges only the attempt that succeeds, even if each reserves all that is left', async () => {
    const busy = { status: 500, headers: { 'retry-after-ms': '1' } };
    providers.next(busy, busy);

    expect(await plain(metered({ reserve: 1000 }), 'small')).toBe('Hello there');
    expect([providers.calls.length, await paid(), errors]).toEqual([3, '2', []]);
  });
});

describe.each(Object.entries(AI_MODELS))('meteredFetch under %s', (_, modelOf) => {
  it.each([generateText, streamText])('charges each step of a tool loop by %p', async (call) => {
    const toolCall = { name: 'weather', input: {} };
    providers.next({ toolCall }, { toolCall, tokens: { input: 2000, output: 100 } });
    const weather = tool({ inputSchema: jsonSchema({ type: 'object' }), execute: () => 'Rain' });
    const model = modelOf(metered({ reserve: 1000 }), 'small');
    const loop = { prompt: 'Hi', maxOutputTokens: 9, tools: { weather }, stopWhen: stepCountIs(5) };

    expect(await (await call({ model, ...loop })).text).toBe('Hello there');
    expect(await paid()).toBe('6.5');
  });

  it('charges a stream that was returned to a browser, which left early', async () => {
    const { promise: pause, resolve: resume } = Promise.withResolvers();
    providers.next({ pause });
    const model = modelOf(metered(), 'small');
    const handler = () =>
      streamText({ model, prompt: 'Hi', maxOutputTokens: 9 }).toTextStreamResponse();

    const browser = handler().body.getReader();
    expect(Buffer.from((await browser.read()).value).toString()).toBe('Hello');
    void browser.cancel();
    resume();
    expect(await paid()).toBe('2');
  });
});

describe('meteredFetch charges', () => {
  it("each step of openai's and Anthropic's own tool loops", async () => {
    const toolCall = { name: 'weather', input: {} };
    const schema = { type: 'object' };
    providers.next({ toolCall }, {}, { toolCall });
    const weather = { name: 'weather', parameters: schema, function: () => 'Rain' };
    const tools = [{ type: 'function', function: weather }];
    await openai()
      .chat.completions.runTools({ ...chat, tools, stream: true })
      .done();
    await anthropic().beta.messages.toolRunner({
      ...chat,
      max_tokens: 9,
      tools: [{ name: 'weather', input_schema: schema, run: () => 'Rain' }],
    });

    expect([providers.calls.length, await paid()]).toEqual([4, '8']);
  });

  it('an embedding', async () => {
    await openai().embeddings.create({ model: 'small', input: 'Hi' });
    await embed({ model: createOpenAI(v1(metered())).embedding('large'), value: 'Hi' });
    expect(await paid()).toBe('11');
  });

  it('a prompt with a picture of 5 MB, which reaches the provider whole', async () => {
    const bytes = Buffer.alloc(5_000_000, 'picture');
    const data = bytes.toString('base64');
    const asking = (part) => ({ model: 'large', messages: [{ role: 'user', content: [part] }] });
    const image_url = { url: `data:image/png;base64,${data}` };
    const source = { type: 'base64', media_type: 'image/png', data };

    const stream = { ...asking({ type: 'image_url', image_url }), stream: true };
    await textOf(openai().chat.completions.create(stream), () => '');
    await anthropic().messages.create({ ...asking({ type: 'image', source }), max_tokens: 9 });
    await generateText({
      ...asking({ type: 'image', image: bytes, mediaType: 'image/png' }),
      model: gemini(metered())('large'),
    });

    const hasPicture = providers.calls.map(({ body }) => JSON.stringify(body).includes(data));
    expect([hasPicture, await paid()]).toEqual([[true, true, true], '60']);
  });

  it("one-hour cache writes at their own rate, to the call's member", async () => {
    providers.next({ tokens: { input: 1000, cacheWrite: 1000, cacheWrite1h: 1000, output: 200 } });
    await CLIENTS.anthropic.streamed(metered({ member: 'ann' }), 'small');
    expect((await meterbook.members.list(account)).data[0]).toMatchObject({ id: 'ann', used: '5' });
  });

  it('a form, and a Request with a body of any kind', async () => {
    const file = new File(['sound'], 'a.mp3');
    await openai().audio.transcriptions.create({ model: 'large', file });

    const form = new FormData();
    form.set('model', 'large');
    const url = `${providers.url}/v1/audio/transcriptions`;
    await (await metered()(new Request(url, post({}, { body: form })))).text();

    const body = new Blob([JSON.stringify({ ...chat, stream: true })]).stream();
    const request = new Request(
      `${providers.url}/v1/chat/completions`,
      post({}, { body, duplex: 'half' }),
    );
    expect(await (await metered()(request)).text()).not.toContain('prompt_tokens');
    expect(await paid()).toBe('42');
  });

  it('a stream whose caller asked for its usage, and gets it', async () => {
    const asking = { ...chat, stream_options: { include_usage: true } };
    const { usage } = await openai().chat.completions.stream(asking).finalChatCompletion();
    expect([usage.total_tokens, await paid()]).toEqual([1200, '2']);
  });

  it('a response that nobody reads, and one that is cancelled', async () => {
    const url = `${providers.url}/v1/chat/completions`;
    const unread = await metered()(url, post({ ...chat, stream: true }));
    await (await metered()(new URL(url), post({ ...chat, stream: true }))).body.cancel();

    expect([await paid(), unread.url]).toEqual(['4', url]);
    expect(await unread.text()).toMatch(/Hello.*\[DONE\]\n\n$/s);
  });

  it('an attempt that the client timed out, as well as its retry', async () => {
    const { promise: pause, resolve: resume } = Promise.withResolvers();
    providers.next({ pause });
    // The client's timer also covers the hold, so it is fired once the provider has the request.
    const timeout = new AbortController();
    const fetch = metered();
    const timingOut = (url, init) => {
      if (timeout.signal.aborted) return fetch(url, init);
      void until(() => providers.calls.length > 0).then(() => timeout.abort());
      return fetch(url, { ...init, signal: timeout.signal });
    };

    expect(await CLIENTS['openai chat'].plain(timingOut, 'small')).toBe('Hello there');
    resume();
    expect(await paid()).toBe('4');
  });

  it("by the response's model if the request names none, and by one that is given", async () => {
    providers.next({ model: 'large' });
    await openai().responses.create({ prompt: { id: 'stored' } });
    const named = metered({ dimensions: { model: 'small' } });
    await openai(named).chat.completions.create({ model: 'my-deployment', messages });
    expect(await paid()).toBe('22');
  });

  it('any model, if the operation has no such dimension', async () => {
    const fetch = metered({ operation: 'any-model', reserve: undefined });
    await openai(fetch).chat.completions.create({ model: 'vendor/model:free', messages });
    await server.settle();

    const [charge] = (await meterbook.transactions.list(account, { type: 'charge' })).data;
    expect([charge.amount, charge.dimensions]).toEqual(['2', { model: 'vendor/model:free' }]);
  });

  it.each([
    ['fixed', '21'],
    ['free', '0'],
  ])('a %s cost, with or without usage, whatever was reserved', async (operation, total) => {
    const { responses } = openai(metered({ operation, reserve: 50 }));
    providers.next({}, { usage: null });
    for (const background of [false, false, true]) {
      await responses.create({ model: 'small', input: 'Hi', background });
    }
    expect([await paid(), errors]).toEqual([total, []]);
  });

  it('one of ten parallel calls, when little is left', async () => {
    await meterbook.charge({ account, amount: 99.99 });
    const { promise: pause, resolve: resume } = Promise.withResolvers();
    providers.usual = { pause };
    const refused = [];
    for (let call = 0; call < 10; call++) {
      openai()
        .chat.completions.create(chat)
        .catch(({ code }) => refused.push(code));
    }
    await until(() => refused.length + providers.calls.length === 10);
    resume();

    expect([refused, await paid()]).toEqual([Array(9).fill('INSUFFICIENT_CREDITS'), '101.99']);
  });

  it('a stream once, when the ledger stops in the middle of it', async () => {
    const { promise: pause, resolve: resume } = Promise.withResolvers();
    providers.next({ pause });
    const fetch = metered({}, clientWith({ retryForMs: 0 }));
    const stream = await openai(fetch).chat.completions.create({ ...chat, stream: true });
    await server.stopService('ledger');
    resume();

    expect(await textOf(stream, (chunk) => chunk.choices[0].delta.content)).toBe('Hello there');
    await Promise.all(settlements);
    await server.startService('ledger');
    await server.settle();
    expect([await paid(), errors]).toEqual(['2', []]);
  });
});

async function until(condition) {
  while (!condition()) await sleep(5);
}

describe('meteredFetch charges nothing for', () => {
  it('calls that run no model, even with no credits', async () => {
    await meterbook.charge({ account, amount: 100 });
    await openai().models.list();
    await anthropic().messages.countTokens(chat);
    expect([providers.calls.length, (await meterbook.holds.list(account)).data]).toEqual([2, []]);
  });

  it("a provider's error, or a provider that cannot be reached", async () => {
    providers.next({ status: 400, error: 'The prompt is too long' });
    const refused = await failureOf(openai().chat.completions.create(chat));
    const closed = await Providers.start();
    await closed.close();
    const unreachable = openai(metered(), { baseURL: closed.url, maxRetries: 0 });

    expect(refused.message).toBe('400 The prompt is too long');
    expect(await failureOf(unreachable.chat.completions.create(chat))).toBeInstanceOf(
      OpenAI.APIConnectionError,
    );
    expect([await paid(), errors, await deadLetters()]).toEqual(['0', [], []]);
  });

  it('a call that is aborted before it is sent', async () => {
    const abort = new AbortController();
    const call = () =>
      metered()(`${providers.url}/v1/responses`, post(chat, { signal: abort.signal }));
    const whileHeld = failureOf(call());
    abort.abort();

    expect([await whileHeld, await failureOf(call())]).toEqual(Array(2).fill(abort.signal.reason));
    expect([await paid(), providers.calls]).toEqual(['0', []]);
  });

  it.each([
    ['a model with no price', { model: 'huge' }, /^400 Meterbook: .*no model "huge"/],
    ['a background job', { background: true }, /^400 Meterbook: A background job has no usage/],
  ])('%s, which it refuses', async (_, request, message) => {
    const error = await failureOf(openai().responses.create({ model: 'small', ...request }));
    expect(error.message).toMatch(message);
    expect([await paid(), providers.calls]).toEqual(['0', []]);
  });

  it('a suspended account, or while Meterbook cannot be reached', async () => {
    await meterbook.accounts.update(account, { suspended: true });
    const cutOff = clientWith({ retryForMs: 0, fetch: () => Promise.reject(new Error('Down')) });
    const outcomes = [];
    for (const client of [meterbook, cutOff]) {
      const { status, code } = await failureOf(
        openai(metered({}, client)).chat.completions.create(chat),
      );
      outcomes.push([status, code]);
    }

    expect(outcomes).toEqual([
      [402, 'ACCOUNT_SUSPENDED'],
      [503, 'SERVICE_UNAVAILABLE'],
    ]);
    expect([settlements.length, providers.calls]).toEqual([2, []]);
  });
});

describe('a response that breaks', () => {
  // What a stream costs once it has got as far as the end of each usage object.
  const STREAMS = {
    'openai chat': [2],
    'openai responses': [2],
    anthropic: [1.005, 2],
    'ai with Gemini': [1, 2],
  };

  /** The offset just after each usage object in a body. */
  function usageEnds(body) {
    const usage = /"usage(Metadata)?":\s*\{([^{}]|\{[^{}]*\})*\}/g;
    return [...body.matchAll(usage)].map((match) => match.index + match[0].length);
  }

  it.each(Object.entries(STREAMS))(
    'under %s is charged for the usage seen, or else leaves a dead letter',
    async (name, costs) => {
      const call = () => CLIENTS[name].streamed(metered(), 'small');
      await call();
      const body = Buffer.concat(providers.calls[0].sent).toString();
      const ends = usageEnds(body);
      expect(ends.length).toBe(costs.length);

      const cuts = [0, 1, 100, body.length - 1, ...ends.flatMap((end) => [end - 1, end + 1])];
      const expected = cuts.map((cutAt) => costs[ends.findLastIndex((end) => end <= cutAt)] ?? 0);
      const charged = [];
      for (const cutAt of cuts) {
        const before = await paid();
        providers.next({ cutAt });
        expect((await failureOf(call())).message).not.toBe('It did not fail');
        charged.push(Math.round(((await paid()) - before) * 1e6) / 1e6);
      }

      const unpaid = expected.filter((cost) => cost === 0).length;
      expect(charged).toEqual(expected);
      expect([(await deadLetters()).length, errors.length]).toEqual([unpaid, unpaid]);
    },
  );

  it('at any byte reaches its caller as far as it came, and is never free in silence', async () => {
    const request = post({ ...chat, max_tokens: 9, stream: true });
    const call = (fetch) => fetch(`${providers.url}/v1/messages`, request);
    const body = await (await call(fetch)).text();
    const [first, last] = usageEnds(body);
    await meterbook.grants.create(account, { amount: 10_000 });

    // In process, so that the bytes before the break are not lost with the connection.
    const cutAt = (length) => async () => {
      const pieces = [Buffer.from(body.slice(0, length))];
      const pull = (stream) =>
        pieces.length > 0 ? stream.enqueue(pieces.pop()) : stream.error(new Error('Cut'));
      return new Response(new ReadableStream({ pull }, { highWaterMark: 0 }));
    };
    const receive = async (length) => {
      const response = await call(metered({ fetch: cutAt(length), description: `${length}` }));
      let text = '';
      const read = async () => {
        for await (const bytes of response.body) text += Buffer.from(bytes);
      };
      return [(await failureOf(read())).message, text === body.slice(0, length)];
    };
    const cuts = Array.from({ length: body.length }, (_, length) => length);
    const outcomes = [];
    for (let from = 0; from < cuts.length; from += 50) {
      outcomes.push(...(await Promise.all(cuts.slice(from, from + 50).map(receive))));
    }
    const letters = await deadLetters();
    const { data } = await meterbook.transactions.list(account, { type: 'charge', limit: 1000 });

    expect(outcomes).toEqual(cuts.map(() => ['Cut', true]));
    expect(
      [
        ...letters.map(({ payload }) => [Number(payload.data.description), 'dead letter']),
        ...data.map(({ description, amount }) => [Number(description), amount]),
      ].sort(([a], [b]) => a - b),
    ).toEqual(cuts.map((cut) => [cut, cut < first ? 'dead letter' : cut < last ? '1.005' : '2']));
  }, 180_000);

  it.each([
    ['anthropic', 'streamed', '1.005', []],
    ['openai chat', 'streamed', '0', ['chat']],
    ['openai chat', 'plain', '0', ['unpriced chat']],
  ])('is cut off if it outlasts an abort: %s, %s', async (name, kind, cost, letters) => {
    const abort = new AbortController();
    providers.next({ pause: new Promise(() => undefined) });
    const fetch = metered({ drainTimeoutMs: 20 });
    if (kind === 'plain') void until(() => providers.calls.length > 0).then(() => abort.abort());
    const call = CLIENTS[name][kind](fetch, 'small', { signal: abort.signal }, () => abort.abort());
    await call.catch(() => null);

    expect([await paid(), await providers.calls[0].ended]).toEqual([cost, false]);
    expect((await deadLetters()).map(({ payload }) => payload.type)).toEqual(letters);
  });
});

describe('a caller who is far behind', () => {
  const MIB = 1024 * 1024;

  /** Returns a response of 40 MiB that ends in its usage, and counts how much has been taken. */
  async function longResponse(options) {
    const progress = { mib: 0 };
    const pull = (stream) => {
      if (progress.mib++ < 40) return stream.enqueue(Buffer.alloc(MIB, ' '));
      stream.enqueue(Buffer.from(JSON.stringify({ usage: usual })));
      stream.close();
    };
    const fetch = async () => new Response(new ReadableStream({ pull }, { highWaterMark: 0 }));
    const url = `${providers.url}/v1/embeddings`;
    return { progress, response: await metered({ fetch, ...options })(url, post(chat)) };
  }

  it('holds the provider back at 32 MiB, and then gets everything', async () => {
    const { progress, response } = await longResponse();
    await until(() => progress.mib >= 32);

    expect([(await meterbook.balance(account)).held, progress.mib]).toEqual(['5', 32]);
    expect([await response.json(), await paid()]).toEqual([{ usage: usual }, '2']);
  });

  it('is dropped if it stays there, and pays all the same', async () => {
    const { response } = await longResponse({ drainTimeoutMs: 20 });
    expect(await paid()).toBe('2');
    expect((await failureOf(response.text())).message).toBe('The response was not read in time');
  });
});

describe('work that cannot be priced', () => {
  it("leaves a dead letter if Node's fetch gives up waiting for it", async () => {
    providers.next({ pause: new Promise(() => undefined) });
    const dispatcher = new undici.Agent({ headersTimeout: 1 });
    const client = openai(metered({ fetch: undici.fetch }), {
      fetchOptions: { dispatcher },
      maxRetries: 0,
    });
    const error = await failureOf(client.chat.completions.create(chat));
    await dispatcher.destroy();

    expect(error).toBeInstanceOf(OpenAI.APIConnectionTimeoutError);
    expect((await deadLetters()).map(({ payload }) => payload.note)).toEqual([
      'Headers Timeout Error',
    ]);
    expect([await paid(), errors]).toEqual(['0', [expect.any(CaptureFailedError)]]);
  });

  it('reaches its caller, and leaves a dead letter that says why', async () => {
    const usage = { prompt_tokens: 10, completion_tokens: 5, total_tokens: 3 };
    providers.next({ usage, headers: { 'x-request-id': 'req_7' } });

    expect(await CLIENTS['openai chat'].plain(metered(), 'small')).toBe('Hello there');
    const [letter, ...others] = await deadLetters();
    expect(letter.payload.note).toMatch(/does not add up.*req_7.*"total_tokens":3/);
    expect([await paid(), others, errors]).toEqual(['0', [], [expect.any(CaptureFailedError)]]);
  });

  it('because its account closed meanwhile reaches its caller, and leaves one', async () => {
    const { promise: pause, resolve: resume } = Promise.withResolvers();
    providers.next({ pause });
    const call = CLIENTS.anthropic.plain(metered(), 'small');
    await until(() => providers.calls.length > 0);
    await meterbook.accounts.close(account);
    resume();

    expect(await call).toBe('Hello there');
    expect((await deadLetters()).map(({ code }) => code)).toEqual(['ACCOUNT_CLOSED']);
    const { status, code } = await failureOf(openai().chat.completions.create(chat));
    expect([status, code]).toEqual([402, 'ACCOUNT_CLOSED']);
  });

  it('is charged by a retry of its dead letter, once it has a rate', async () => {
    const tab = await meterbook.open({ account, operation: 'speech', reserve: 5 });
    tab.add({ seconds: 2, voices: 1 });
    expect(await failureOf(tab.settle())).toBeInstanceOf(CaptureFailedError);
    const ids = (await deadLetters()).map(({ id }) => id);

    const draft = structuredClone(catalog);
    draft.operations.at(-1).rates.voices = { credits: 10 };
    await meterbook.catalog.publish(JSON.stringify(draft));
    expect([(await meterbook.deadLetters.retry({ ids })).charged, await paid()]).toEqual([1, '12']);
  });
});

it.each([
  ['a capture', 0],
  ['a usage event, after the hold has expired', 6 * 60_000],
])('withCredits pays for the model that was used, by %s', async (_, elapsedMs) => {
  const spend = { account, operation: 'chat', reserve: 5, usage: { input_tokens: 1 } };
  await meterbook.withCredits(spend, ({ report }) => {
    server.clock.advance(elapsedMs);
    report({ modelUsage: usual, dimensions: { model: 'large' } });
  });
  await server.settle();
  expect(await paid()).toBe('20');
});

it('a tab pays once for the steps of a stream that outlives its function', async () => {
  providers.next({ toolCall: { name: 'weather', input: {} } });
  const weather = tool({ inputSchema: jsonSchema({ type: 'object' }), execute: () => 'Rain' });
  const tab = await meterbook.open({ account, operation: 'chat', reserve: 5 });
  const response = streamText({
    model: createOpenAI(v1(fetch))('large'),
    prompt: 'Hi',
    tools: { weather },
    stopWhen: stepCountIs(5),
    onStepFinish: ({ usage }) => tab.add(usage),
    onFinish: () => tab.settle({ dimensions: { model: 'large' } }),
  }).toTextStreamResponse();

  expect([await response.text(), await paid()]).toEqual(['Hello there', '40']);
});

it('charges, quotes and published events take modelUsage', async () => {
  const work = { account, operation: 'chat', modelUsage: usual };
  await meterbook.charge(work);
  await meterbook.publisher({ source: 'test' }).publish(work);
  await server.settle();
  expect([(await meterbook.quote(work)).cost, await paid()]).toEqual(['2', '4']);
});
