import { inspectRequest } from './index';

const inspect = (path: string, body: object | string = {}, isOpenAi = false) =>
  inspectRequest({
    path,
    body: Buffer.from(typeof body === 'string' ? body : JSON.stringify(body)),
    isOpenAi,
  });

function sent(path: string, body: string, isOpenAi = false) {
  const { bodyAskingForUsage } = inspect(path, body, isOpenAi);
  return bodyAskingForUsage && Buffer.from(bodyAskingForUsage).toString();
}

it.each([
  ['/v1/chat/completions', { messages: [{ model: 'inner' }], model: 'gpt-4o' }, 'gpt-4o'],
  ['/v1beta/models/gemini-2.5-pro:generateContent', { model: 'other' }, 'gemini-2.5-pro'],
  ['/v1beta/models/gemini-2.5-pro%3AgenerateContent', {}, 'gemini-2.5-pro'],
  ['/model/amazon.nova-pro-v1%3A0/converse', {}, 'amazon.nova-pro-v1:0'],
  ['/v1/messages', { model: 4 }, undefined],
])('the model of %s with %j is %s', (path, body, model) => {
  expect(inspect(path, body)).toEqual({ model, isFree: false });
});

it.each([
  [
    '{"seed":12345678901234567890, "stream": true }',
    '{"seed":12345678901234567890, "stream": true ,"stream_options":{"include_usage":true}}',
  ],
  [
    '{"str\\u0065am":true,"n":1}',
    '{"str\\u0065am":true,"stream_options":{"include_usage":true},"n":1}',
  ],
  [
    '{"stream_options":null,"stream":true}',
    '{"stream_options":{"include_usage":true},"stream":true}',
  ],
  [
    '{"stream":true,"stream_options":{"include_usage":false,"include_obfuscation":false}}',
    '{"stream":true,"stream_options":{"include_usage":true,"include_obfuscation":false}}',
  ],
  ['{"stream":true,"stream_options":{"include_usage":true}}', undefined],
  ['{"stream":false}', undefined],
  ['{"stream":null}', undefined],
  ['{"metadata":{"stream":true},"user":"\\"stream\\":true"}', undefined],
])('a chat completion with %s is sent as %s', (body, expected) => {
  expect(sent('/v1/chat/completions', body)).toBe(expected);
});

it('asks only chat and completions for usage: the other streams always have it', () => {
  const body = '{"messages":[],"stream":true}';
  expect(sent('/v1/messages', body)).toBeUndefined();
  expect(sent('/v1/responses', '{"input":"","stream":true}', true)).toBeUndefined();
  expect(sent('/v1/completions/', body)).toContain('include_usage');
  expect(sent('/api/chat', body, true)).toContain('include_usage');
});

it.each<[string, object, string]>([
  ['/v1/responses', { background: true }, 'A background job'],
  ['/v1/responses', { background: 'true' }, 'A background job'],
  ['/v1/chat/completions', { deferred: true }, 'A background job'],
  ['/v1/chat/completions', { stream: 1 }, '`stream` must be true or false'],
  ['/v1/batches', {}, 'A batch'],
  ['/v1/messages/batches/', {}, 'A batch'],
  ['/v1beta/models/gemini-2.5-pro:batchGenerateContent', {}, 'A batch'],
  ['/v1beta/models/veo-3:predictLongRunning', {}, 'A video'],
  ['/v1beta/models/gemini-embedding-001:embedContent', {}, 'An embedding'],
  ['/v1/fine_tuning/jobs', {}, 'A fine-tuning job'],
  ['/v1/threads/thread_1/runs', {}, 'A run'],
  ['/v1/threads/runs', {}, 'A run'],
  ['/v1/realtime/client_secrets', {}, 'A session'],
  ['/v1/audio/speech', {}, 'Speech'],
  ['/v1/images/generations', { model: 'dall-e-3' }, 'An image'],
])('refuses %s with %j', (path, body, reason) => {
  expect(inspect(path, body).refusal).toContain(reason);
});

it.each<[string, object]>([
  ['/v1/responses', { background: false }],
  ['/v1/images/generations', { background: 'transparent' }],
  ['/v1/audio/speech', { stream_format: 'sse' }],
  ['/v1/embeddings', {}],
])('accepts %s with %j', (path, body) => {
  expect(inspect(path, body)).toEqual({ isFree: false });
});

it.each([
  '/v1/messages/count_tokens',
  '/v1/moderations',
  '/v1/files',
  '/v1/conversations/c1/items',
  '/v1/threads/t1/messages',
  '/v1/batches/b1/cancel',
])('%s is free', (path) => {
  expect(inspect(path)).toEqual({ isFree: true });
});

it.each(['model', 'background', 'stream'])('refuses a `%s` that is too long to read', (name) => {
  const body = `{"${name}":${' '.repeat(300_000)}true}`;
  expect(inspect('/v1/chat/completions', body).refusal).toContain(name);
});

it('reads a form', () => {
  const path = '/v1/audio/transcriptions';
  const body = new FormData();
  body.set('model', 'whisper-1');
  expect(inspectRequest({ path, body })).toEqual({ model: 'whisper-1', isFree: false });
  body.set('response_format', 'srt');
  expect(inspectRequest({ path, body }).refusal).toContain('plain text');
});
