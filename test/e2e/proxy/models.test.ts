import { gunzipSync } from 'node:zlib';
import { createAnthropic } from '@ai-sdk/anthropic';
import { createGoogleGenerativeAI } from '@ai-sdk/google';
import { createOpenAI } from '@ai-sdk/openai';
import Anthropic from '@anthropic-ai/sdk';
import { embed, generateText, jsonSchema, stepCountIs, streamText, tool } from 'ai';
import OpenAI from 'openai';
import { eventually } from '../../support/eventually';
import { Providers, type Script } from '../../support/providers/providers';
import { type Caller, read } from './caller';
import { Stage } from './stage';

const PROVIDER_KEY = 'sk-key-of-the-provider';
const CHAT = 'POST /v1/chat/completions';
const GEMINI = 'POST /v1beta/models/small:generateContent';
const PICTURE = Buffer.alloc(5_000_000, 'picture');
const messages = [{ role: 'user' as const, content: 'Hi' }];

const perThousand = (rates: Record<string, number>) =>
  Object.fromEntries(
    Object.entries(rates).map(([name, credits]) => [name, { credits, per: 1000 }]),
  );
const modelRoute = (path: string, usage: string) => ({
  method: 'POST',
  path,
  operation: 'model',
  usage,
  reserve: 3,
});

// The stand-ins' usual call, of 1,000 tokens in and 200 out, costs 2. On a large model it costs 20.
const catalog = {
  plans: [{ key: 'bare', name: 'Bare', credits: 0 }],
  operations: [
    {
      id: 1,
      key: 'model',
      name: 'A model call',
      type: 'model',
      dimensions: { model: ['small', 'large*'] },
      rates: perThousand({
        input_tokens: 1,
        cache_read_tokens: 0.1,
        cache_write_tokens: 1.25,
        cache_write_1h_tokens: 2,
        output_tokens: 5,
        seconds: 100,
      }),
      variants: [
        { when: { model: 'large*' }, rates: perThousand({ input_tokens: 10, output_tokens: 50 }) },
        {
          over: { input_tokens: 200_000 },
          rates: perThousand({ input_tokens: 2, output_tokens: 5 }),
        },
      ],
    },
  ],
  routes: [
    ...['chat/completions', 'responses', 'embeddings', 'audio/transcriptions', 'batches'].map(
      (path) => modelRoute(`/v1/${path}`, 'openai'),
    ),
    modelRoute('/v1/messages', 'anthropic'),
    modelRoute('/v1beta/models/:model:generateContent', 'gemini'),
    modelRoute('/v1beta/models/:model:streamGenerateContent', 'gemini'),
    { method: 'GET', path: '/v1/models' },
  ],
};

const providers = await Providers.start({ key: PROVIDER_KEY });
const stage = new Stage({
  catalog,
  settings: {
    UPSTREAM_URL: providers.url,
    UPSTREAM_HEADERS: JSON.stringify({ Authorization: `Bearer ${PROVIDER_KEY}` }),
  },
});
beforeEach(() => providers.reset());
afterAll(() => providers.close());

const openAi = ({ url, key }: Caller) => new OpenAI({ baseURL: `${url}/v1`, apiKey: key });
const anthropic = ({ url, key }: Caller) => new Anthropic({ baseURL: url, apiKey: key });
const aiModels = ({ url, key: apiKey }: Caller) => ({
  OpenAI: createOpenAI({ baseURL: `${url}/v1`, apiKey }),
  Anthropic: createAnthropic({ baseURL: `${url}/v1`, apiKey }),
  Gemini: createGoogleGenerativeAI({ baseURL: `${url}/v1beta`, apiKey }),
});

/** One client's ways to call a model. */
interface Client {
  ask(caller: Caller, model: string, picture?: Buffer): Promise<string>;
  stream(caller: Caller, signal?: AbortSignal): AsyncIterable<string>;
}

const CLIENTS: Record<string, Client> = {
  'openai, with chat completions': {
    async ask(caller, model, picture) {
      const url = `data:image/png;base64,${picture?.toString('base64')}`;
      const content = picture ? [{ type: 'image_url' as const, image_url: { url } }] : 'Hi';
      const { choices } = await openAi(caller).chat.completions.create({
        model,
        messages: [{ role: 'user', content }],
      });
      return choices[0].message.content;
    },
    async *stream(caller, signal) {
      const request = { model: 'small', messages, stream: true as const };
      // This fails on a chunk with no choices, as most code that did not ask for usage would.
      for await (const chunk of await openAi(caller).chat.completions.create(request, { signal })) {
        yield chunk.choices[0].delta.content ?? '';
      }
    },
  },
  'openai, with responses': {
    async ask(caller, model, picture) {
      const image_url = `data:image/png;base64,${picture?.toString('base64')}`;
      const image = { type: 'input_image', image_url, detail: 'auto' } as const;
      const input = picture ? [{ role: 'user' as const, content: [image] }] : 'Hi';
      return (await openAi(caller).responses.create({ model, input })).output_text;
    },
    async *stream(caller, signal) {
      const request = { model: 'small', input: 'Hi', stream: true as const };
      for await (const event of await openAi(caller).responses.create(request, { signal })) {
        if (event.type === 'response.output_text.delta') yield event.delta;
      }
    },
  },
  '@anthropic-ai/sdk': {
    async ask(caller, model, picture) {
      const data = picture?.toString('base64');
      const source = { type: 'base64', media_type: 'image/png', data } as const;
      const { content } = await anthropic(caller).messages.create({
        model,
        max_tokens: 1024,
        messages: [{ role: 'user', content: picture ? [{ type: 'image', source }] : 'Hi' }],
      });
      return content.map((block) => (block.type === 'text' ? block.text : '')).join('');
    },
    async *stream(caller, signal) {
      const request = { model: 'small', max_tokens: 1024, messages, stream: true as const };
      for await (const event of await anthropic(caller).messages.create(request, { signal })) {
        if (event.type === 'content_block_delta' && 'text' in event.delta) yield event.delta.text;
      }
    },
  },
  ...Object.fromEntries(
    ['OpenAI', 'Anthropic', 'Gemini'].map((provider): [string, Client] => [
      `ai, with ${provider}`,
      {
        async ask(caller, model, image) {
          const content = image
            ? [{ type: 'image' as const, image, mediaType: 'image/png' }]
            : 'Hi';
          const { text } = await generateText({
            model: aiModels(caller)[provider](model),
            maxOutputTokens: 1024,
            messages: [{ role: 'user', content }],
          });
          return text;
        },
        stream(caller, abortSignal) {
          const model = aiModels(caller)[provider]('small');
          return streamText({ model, messages, maxOutputTokens: 1024, abortSignal }).textStream;
        },
      },
    ]),
  ),
};

async function textOf(stream: AsyncIterable<string>): Promise<string> {
  let text = '';
  for await (const piece of stream) text += piece;
  return text;
}

/** Makes the provider's next call wait, until the function that this returns is called. */
function pauseNext(script: Script = {}): () => void {
  let resume: () => void;
  providers.next({ ...script, pause: new Promise<void>((resolve) => (resume = resolve)) });
  return resume;
}

describe.each(Object.entries(CLIENTS))('%s', (_, client) => {
  it("is charged at its model's price, and neither side sees the other's key", async () => {
    const caller = await stage.customer();
    providers.next({ tokens: { input: 100, cacheRead: 9900, output: 100, reasoning: 900 } });
    expect(await client.ask(caller, 'small')).toBe('Hello there');
    expect(await stage.used(caller)).toBe('6.09');

    await client.ask(caller, 'large-2027');
    expect(await stage.used(caller)).toBe('26.09');
    expect(JSON.stringify(providers.calls)).not.toContain(caller.key);
  });

  it.each<Script>([
    {},
    { writeBytes: 1 },
    { encoding: 'gzip', writeBytes: 3 },
    { encoding: 'br' },
    { encoding: 'deflate' },
  ])('is charged for a stream that is sent as %j', async (script) => {
    const caller = await stage.customer();
    providers.next({ ...script, text: ['Grüß ', '"usage":{"output_tokens":0}'] });
    expect(await textOf(client.stream(caller))).toBe('Grüß "usage":{"output_tokens":0}');
    await eventually(async () => expect(await stage.used(caller)).toBe('2'));
  });

  it('pays in full for a stream that it aborts', async () => {
    const caller = await stage.customer();
    const resume = pauseNext({ encoding: 'gzip' });
    const aborter = new AbortController();
    for await (const text of client.stream(caller, aborter.signal)) if (text === 'Hello') break;
    aborter.abort();
    expect(await stage.holds(caller)).toEqual(['open']);

    resume();
    await eventually(async () => expect(await stage.used(caller)).toBe('2'));
  });

  it('sends a picture of 5 MB', async () => {
    const caller = await stage.customer();
    await client.ask(caller, 'small', PICTURE);
    expect(JSON.stringify(providers.calls[0].body).includes(PICTURE.toString('base64'))).toBe(true);
    expect(await stage.used(caller)).toBe('2');
  });

  it('pays once for a call that it retries', async () => {
    const caller = await stage.customer();
    const headers = { 'retry-after-ms': '1' };
    providers.next({ status: 429, headers }, { status: 500, headers });
    await client.ask(caller, 'small');
    expect((await stage.holds(caller)).sort()).toEqual(['captured', 'released', 'released']);
    expect(await stage.used(caller)).toBe('2');
  });

  it('is told why, when no credits are left', async () => {
    const asking = client.ask(await stage.customer({ credits: 0 }), 'small');
    const error = await asking.catch((thrown) => thrown);
    expect(error.status ?? error.statusCode).toBe(402);
    expect(error.message + error.responseBody).toMatch(/credits/);
    expect(providers.calls).toEqual([]);
  });
});

describe('a tool loop is charged for every step', () => {
  const toolCall = { name: 'weather', input: { city: 'Oslo' } };
  const schema = { type: 'object' } as const;
  beforeEach(() => providers.next({ toolCall }, { tokens: { input: 1500, output: 100 } }));

  it.each(['OpenAI', 'Anthropic', 'Gemini'])('in ai, with %s', async (provider) => {
    const caller = await stage.customer();
    const { textStream } = streamText({
      model: aiModels(caller)[provider]('small'),
      messages,
      maxOutputTokens: 1024,
      tools: { weather: tool({ inputSchema: jsonSchema(schema), execute: () => 'rain' }) },
      stopWhen: stepCountIs(3),
    });
    expect([await textOf(textStream), await stage.used(caller)]).toEqual(['Hello there', '4']);
  });

  it('in openai', async () => {
    const caller = await stage.customer();
    const weather = {
      name: 'weather',
      description: '',
      parameters: schema,
      function: () => 'rain',
    };
    const runner = openAi(caller).chat.completions.runTools({
      model: 'small',
      messages,
      stream: true,
      tools: [{ type: 'function', function: weather }],
    });
    expect([await runner.finalContent(), await stage.used(caller)]).toEqual(['Hello there', '4']);
  });

  it('in @anthropic-ai/sdk', async () => {
    const caller = await stage.customer();
    const { stop_reason } = await anthropic(caller).beta.messages.toolRunner({
      model: 'small',
      max_tokens: 1024,
      messages,
      tools: [{ name: 'weather', input_schema: schema, parse: (x) => x, run: () => 'rain' }],
    });
    expect([stop_reason, await stage.used(caller)]).toEqual(['end_turn', '4']);
  });
});

describe('other work', () => {
  it('an embedding is charged for its input', async () => {
    const caller = await stage.customer();
    providers.usual = { tokens: { input: 8 }, encoding: 'gzip' };
    const { data } = await openAi(caller).embeddings.create({ model: 'small', input: 'Hi' });
    const { embedding } = await embed({
      model: aiModels(caller).OpenAI.embedding('large'),
      value: 'Hi',
    });
    expect([data[0].embedding, embedding]).toEqual(Array(2).fill([0.5, -0.25, 1]));
    expect(await stage.used(caller)).toBe('0.088');
  });

  it("a transcription is priced by its form's model, in tokens or seconds", async () => {
    const caller = await stage.customer();
    const { transcriptions } = openAi(caller).audio;
    const file = new File([PICTURE], 'talk.mp3');
    providers.next({}, { usage: { type: 'duration', seconds: 8.5 } });
    await transcriptions.create({ model: 'large', file });
    await transcriptions.create({ model: 'small', file });
    expect(await stage.used(caller)).toBe('20.85');

    const asText = transcriptions.create({ model: 'small', file, response_format: 'text' });
    await expect(asText).rejects.toThrow(/^400 .*cannot be metered/);
  });

  it("Anthropic's cache writes and compactions are charged", async () => {
    const caller = await stage.customer({ credits: 1000 });
    const iterations = [{ type: 'compaction', input_tokens: 180_000, output_tokens: 0 }];
    providers.next(
      { tokens: { cacheWrite: 1000, cacheWrite1h: 10_000, output: 200 } },
      { usage: { input_tokens: 23_000, output_tokens: 200, iterations } },
    );
    await textOf(CLIENTS['@anthropic-ai/sdk'].stream(caller));
    expect(await stage.used(caller)).toBe('22.25');
    // Together they are over 200,000 tokens, which doubles the rate.
    await textOf(CLIENTS['@anthropic-ai/sdk'].stream(caller));
    expect(await stage.used(caller)).toBe('429.25');
  });

  it("Gemini's stream is also read as a JSON list, under any spelling of its path", async () => {
    const caller = await stage.customer();
    const { json } = await caller.call('POST /v1beta/models/large-2.5%3ASTREAMgenerateContent', {});
    expect([json.length, await stage.used(caller)]).toEqual([2, '20']);
    expect(providers.calls[0].path).toBe('/v1beta/models/large-2.5:streamGenerateContent');
  });
});

describe('a response', () => {
  const stream = { model: 'small', messages, stream: true };

  it('passes byte for byte to a caller who asked for usage, even compressed', async () => {
    const caller = await stage.customer();
    providers.next({ encoding: 'gzip' });
    const body = { ...stream, stream_options: { include_usage: true } };
    const { bytes } = await caller.call(CHAT, body, { 'accept-encoding': 'zstd, gzip;q=0.5' });

    expect(bytes).toEqual(Buffer.concat(providers.calls[0].sent));
    expect(gunzipSync(bytes).toString()).toContain('"prompt_tokens":1000');
    expect(providers.calls[0].headers['accept-encoding']).toBe('gzip;q=0.5');
    expect(await stage.used(caller)).toBe('2');
  });

  it('is replayed as the caller first saw it, at no charge', async () => {
    const caller = await stage.customer();
    providers.next({ encoding: 'br' });
    const body = { ...stream, user: 'a'.repeat(100_000) };
    const first = await caller.call(CHAT, body, { 'idempotency-key': 'once' });
    const again = await caller.call(CHAT, body, { 'idempotency-key': 'once' });

    expect(first.text).toMatch(/"stop".*\n\ndata: \[DONE\]\n\n$/);
    expect([again.text, again.headers['idempotent-replayed']]).toEqual([first.text, 'true']);
    expect(await stage.used(caller)).toBe('2');
  });

  it('that breaks at any byte is charged for the usage seen, or leaves a dead letter', async () => {
    const ask = (caller: Caller) =>
      caller.call('POST /v1/messages', stream, { 'anthropic-version': '2023-06-01' });
    const whole = (await ask(await stage.customer())).text;
    const first = whole.indexOf('"standard"}') + 11;
    const last = whole.indexOf('"output_tokens":200}') + 20;
    const spread = Array.from({ length: 12 }, (_, index) => index * 97);

    const callers: [Caller, number][] = [];
    for (const cutAt of [...spread, first - 1, first, last - 1, last, whole.length - 1]) {
      const caller = await stage.customer();
      providers.next({ cutAt });
      await expect(ask(caller)).rejects.toThrow();
      callers.push([caller, cutAt]);
    }
    for (const [caller, cutAt] of callers) {
      const used = cutAt < first ? '0' : cutAt < last ? '1.005' : '2';
      const letters = await stage.deadLetters(caller);
      expect([cutAt, await stage.used(caller), letters.length, await stage.holds(caller)]).toEqual(
        cutAt < first ? [cutAt, used, 1, ['released']] : [cutAt, used, 0, ['captured']],
      );
    }
  });

  it.each<Script>([{}, { encoding: 'gzip' }, { encoding: 'br' }])(
    'of OpenAI that breaks just after its usage is charged, when sent as %j',
    async (script) => {
      const caller = await stage.customer();
      providers.next(script);
      await caller.call(CHAT, stream);
      const sent = providers.calls[0].sent.slice(0, script.encoding ? -2 : -1);
      providers.next({ ...script, cutAt: Buffer.concat(sent).length });

      await expect(
        textOf(CLIENTS['openai, with chat completions'].stream(caller)),
      ).rejects.toThrow();
      expect(await stage.used(caller)).toBe('4');
    },
  );

  it.each([
    [null, undefined],
    [
      { prompt_tokens: 5, total_tokens: 4 },
      expect.stringMatching(/does not add up.*prompt_tokens/),
    ],
  ])('with the usage %j leaves a dead letter', async (usage, kept) => {
    const caller = await stage.customer();
    providers.next({ usage });
    expect((await caller.call(CHAT, stream)).status).toBe(200);

    const letters = await stage.deadLetters(caller);
    expect(letters.map(({ payload }) => payload.data.usage)).toEqual([kept]);
    expect([await stage.used(caller), await stage.holds(caller)]).toEqual(['0', ['released']]);
  });
});

describe('a request', () => {
  it('reserves what is left, so one of ten parallel calls passes', async () => {
    const caller = await stage.customer({ credits: 0.01 });
    const resume = pauseNext();
    const statuses: number[] = [];
    const calls = Array.from({ length: 10 }, async () => {
      statuses.push((await caller.call(CHAT, { model: 'small', messages })).status);
    });
    await eventually(() => expect(statuses).toEqual(Array(9).fill(402)));
    resume();
    await Promise.all(calls);
    expect([statuses[9], (await stage.meterbook.balance(caller.account)).debt]).toEqual([
      200,
      '1.99',
    ]);
  });

  it.each<[string, object | string, number, RegExp]>([
    ['POST /v1/responses', { background: true }, 400, /background job .* cannot be metered/],
    ['POST /v1/batches', {}, 400, /batch .* cannot be metered/],
    [CHAT, { stream: 'true' }, 400, /true or false/],
    [CHAT, '{"stream":false,"stream":true}', 400, /must be given once/],
    [CHAT, { stream: true, stream_options: { Include_Usage: false } }, 400, /spelled exactly/],
    [CHAT, { model: 'small', Model: 'large' }, 400, /must be given once/],
    [CHAT, { model: 'unpriced' }, 400, /no model "unpriced"/],
    [`${GEMINI}?fields=candidates`, {}, 400, /cannot be metered/],
    [`${GEMINI}?$alt=proto`, {}, 400, /cannot be metered/],
    ['POST /v1beta/models/large%252D1:generateContent', {}, 400, /must not have/],
    ['POST /v1/fine_tuning/jobs', {}, 404, /no such route/],
    ['GET /v1/chat/completions', '', 404, /no such route/],
  ])('%s with %j never reaches the provider', async (line, body, status, message) => {
    const response = await (await stage.customer()).call(line, body);
    expect([response.status, response.json.error.message]).toEqual([
      status,
      expect.stringMatching(message),
    ]);
    expect(providers.calls).toEqual([]);
  });

  it('may have 32 MiB and 128 levels, and no more', async () => {
    const caller = await stage.customer();
    const deep = (levels: number) => `{"a":${'['.repeat(levels - 1)}${']'.repeat(levels - 1)}}`;
    const long = (bytes: number) => `{"a":"${'a'.repeat(bytes - 8)}"}`;
    const statuses = [];
    for (const body of [deep(128), deep(129), long(2 ** 25), long(2 ** 25 + 1)]) {
      statuses.push((await caller.call(CHAT, body)).status);
    }
    expect(statuses).toEqual([200, 400, 200, 413]);
  });

  it('gives its memory back once it is sent, while the model is still at work', async () => {
    const caller = await stage.customer();
    const body = JSON.stringify({ model: 'small', picture: 'a'.repeat(23_000_000) });
    // Three of these are more than one account may have in memory.
    const resumes = Array.from({ length: 3 }, () => pauseNext());
    const calls = resumes.map(() => {
      const headers = { 'content-type': 'application/json', 'transfer-encoding': 'chunked' };
      const { request, response } = caller.open(CHAT, headers);
      request.end(body);
      return response.then(read);
    });
    await eventually(() => expect(providers.calls.length).toBe(3));
    for (const resume of resumes) resume();
    await Promise.all(calls);
    expect(await stage.used(caller)).toBe('6');
  });
});

describe('keys', () => {
  it.each(['x-api-key', 'x-goog-api-key'])(
    'a key in %s counts on the public port alone, and only with no Authorization',
    async (name) => {
      const { url, key } = await stage.customer();
      const { gateway, adminKey } = stage.meterbook;
      const statusOf = async (address: string, headers) =>
        (await fetch(address, { headers })).status;

      expect(await statusOf(`${url}/v1/models`, { [name]: key })).toBe(200);
      expect(providers.calls[0].headers[name]).toBeUndefined();
      expect(await statusOf(`${url}/v1/models`, { [name]: key, authorization: 'x' })).toBe(401);
      expect(await statusOf(`${url}/v1/models`, { [name]: adminKey })).toBe(401);
      expect(await statusOf(`${gateway.url}/v1/status`, { [name]: adminKey })).toBe(401);
    },
  );

  it("a caller's own headers pass, except those that choose the provider's account", async () => {
    const caller = await stage.customer();
    const own = { 'anthropic-version': '2023-06-01', 'anthropic-beta': 'compact-2026-01-12' };
    const others = { 'x-api-key': 'another', x_api_key: 'another', 'openai-project': 'another' };
    await caller.call('POST /v1/messages', { model: 'small' }, { ...own, ...others });

    const { headers } = providers.calls[0];
    expect(headers).toMatchObject({ ...own, authorization: `Bearer ${PROVIDER_KEY}` });
    expect(Object.values(headers)).not.toContain('another');
  });

  it.each<Script>([{ writeBytes: 1 }, { encoding: 'gzip' }])(
    "the provider's key is masked in an error that quotes it, sent as %j",
    async (script) => {
      const caller = await stage.customer();
      const error = `The key ${PROVIDER_KEY} is suspended`;
      providers.next({ ...script, status: 403, error, headers: { warning: error } });
      const { status, json, headers } = await caller.call(GEMINI, {});

      const masked = `The key ${'*'.repeat(PROVIDER_KEY.length)} is suspended`;
      expect([status, json.error.message, headers.warning]).toEqual([403, masked, masked]);
      expect(stage.meterbook.log.join()).not.toContain(PROVIDER_KEY);
    },
  );

  it('`unlistedRoutes` in the catalog outranks the default that the headers set', async () => {
    const caller = await stage.customer();
    const plain = caller.at((await stage.addGateway({ UPSTREAM_HEADERS: undefined })).publicUrl);
    const reached = async () => {
      providers.reset();
      await caller.call('GET /with-headers');
      await plain.call('GET /without');
      return providers.calls.map(({ path }) => path);
    };
    expect(await reached()).toEqual(['/without']);

    const expected = { refuse: [], forward: ['/with-headers', '/without'] };
    for (const [unlistedRoutes, paths] of Object.entries(expected)) {
      await stage.meterbook.api.ok('PUT', '/v1/catalog', { ...catalog, unlistedRoutes });
      await eventually(async () => expect(await reached()).toEqual(paths));
    }
  });
});
