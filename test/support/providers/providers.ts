import { once } from 'node:events';
import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  type ServerResponse,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { createBrotliCompress, createDeflate, createGzip } from 'node:zlib';
import { message } from './anthropic';
import { content } from './gemini';
import { chatCompletion, embeddings, response, transcription } from './openai';
import { allInput, type Rendered, type Reply, type Tokens } from './reply';

const COMPRESSORS = { gzip: createGzip, br: createBrotliCompress, deflate: createDeflate };
const NO_TOKENS = {
  input: 0,
  cacheRead: 0,
  cacheWrite: 0,
  cacheWrite1h: 0,
  output: 0,
  reasoning: 0,
};

/** How one call goes. By default the model says "Hello there", for 1,000 tokens in and 200 out. */
export interface Script extends Partial<Omit<Reply, 'tokens'>> {
  tokens?: Partial<Tokens>;
  /** Responds with an error of this status instead. */
  status?: number;
  /** That error's message. */
  error?: string;
  headers?: Record<string, string>;
  /** Used whatever the request accepts. */
  encoding?: keyof typeof COMPRESSORS;
  /** Breaks the connection after this many bytes of the body. */
  cutAt?: number;
  /** Writes the body this many bytes at a time. */
  writeBytes?: number;
  /** The time between two chunks of a stream. */
  delayMs?: number;
  /** A stream waits for this after its first text, and any other response before its headers. */
  pause?: Promise<unknown>;
}

export interface ProviderCall {
  /** With the query. */
  path: string;
  headers: IncomingHttpHeaders;
  /** Parsed JSON, or a form's fields. */
  body: Record<string, unknown>;
  /** The response's body, as far as it has been sent. */
  sent: Buffer[];
  /** Resolves when the response is over, to whether all of it was sent. */
  ended: Promise<boolean>;
}

/**
 * OpenAI, Anthropic and Gemini on one loopback port, written from their documentation and their
 * clients' types. The base URLs are `${url}/v1`, `url` and `${url}/v1beta`.
 */
export class Providers {
  url = '';
  readonly calls: ProviderCall[] = [];
  /** For calls that `next` has no script for. */
  usual: Script = {};
  private readonly scripts: Script[] = [];
  private readonly server = createServer({ noDelay: true }, (request, reply) => {
    this.serve(request, reply).catch(() => reply.destroy());
  });

  /** With a key, a call that does not have it in its provider's own header, or as a bearer token, gets 401. */
  private constructor(private readonly key?: string) {}

  static async start({ key }: { key?: string } = {}): Promise<Providers> {
    const providers = new Providers(key);
    await once(providers.server.listen(0, '127.0.0.1'), 'listening');
    providers.url = `http://127.0.0.1:${(providers.server.address() as AddressInfo).port}`;
    return providers;
  }

  /** Scripts the next calls, in order. */
  next(...scripts: Script[]): void {
    this.scripts.push(...scripts);
  }

  /** Forgets the calls and the scripts. */
  reset(): void {
    this.calls.length = this.scripts.length = 0;
    this.usual = {};
  }

  async close(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, 'close');
  }

  private async serve(request: IncomingMessage, reply: ServerResponse): Promise<void> {
    const { url: path = '', headers } = request;
    const url = new URL(path, this.url);
    const ended = once(reply, 'close').then(() => reply.writableFinished);
    const call: ProviderCall = { path, headers, body: await bodyOf(request), sent: [], ended };
    this.calls.push(call);
    const script = this.scripts.shift() ?? this.usual;

    const rendered = render(url, call.body, script);
    const status = this.objection(url, headers) ?? script.status ?? (rendered ? 200 : 404);
    const error = { type: 'api_error', code: status, message: script.error ?? `Error ${status}` };
    const outcome = rendered && status === 200 ? rendered : { json: { type: 'error', error } };
    await send(reply, status, outcome, script, call.sent);
  }

  private objection({ pathname }: URL, headers: IncomingHttpHeaders): number | undefined {
    const isAnthropic = pathname.startsWith('/v1/messages');
    if (isAnthropic && !headers['anthropic-version']) return 400;
    const own = isAnthropic ? 'x-api-key' : pathname.startsWith('/v1beta') && 'x-goog-api-key';
    const bearer = headers.authorization?.replace(/^Bearer /, '');
    const key = (own && headers[own]) || bearer;
    return this.key === undefined || key === this.key ? undefined : 401;
  }
}

async function bodyOf(request: IncomingMessage): Promise<Record<string, unknown>> {
  const bytes = await buffer(request);
  const type = request.headers['content-type'] ?? '';
  if (!type.startsWith('multipart/')) return JSON.parse(bytes.toString() || '{}');
  const form = await new Response(bytes, { headers: { 'content-type': type } }).formData();
  return Object.fromEntries(form);
}

function render(url: URL, body: Record<string, unknown>, script: Script): Rendered | undefined {
  const inPath = /^\/v1beta\/models\/([^/]+):(streamG|g)enerateContent$/.exec(url.pathname)?.[1];
  const reply: Reply = {
    model: inPath ?? String(body.model),
    text: ['Hello', ' there'],
    ...script,
    tokens: { ...NO_TOKENS, ...(script.tokens ?? { input: 1000, output: 200 }) },
  };
  if (inPath) return content(url, reply);
  const endpoints: Record<string, (request: never, reply: Reply) => Rendered> = {
    '/v1/chat/completions': chatCompletion,
    '/v1/responses': response,
    '/v1/embeddings': embeddings,
    '/v1/audio/transcriptions': transcription,
    '/v1/models': () => ({ json: { object: 'list', data: [] } }),
    '/v1/messages': message,
    '/v1/messages/count_tokens': () => ({ json: { input_tokens: allInput(reply.tokens) } }),
  };
  return endpoints[url.pathname]?.(body as never, reply);
}

async function send(
  reply: ServerResponse,
  status: number,
  rendered: Rendered,
  { encoding, cutAt = Infinity, writeBytes = Infinity, delayMs, pause, ...script }: Script,
  sent: Buffer[],
): Promise<void> {
  const isStream = 'pieces' in rendered;
  const texts = isStream ? rendered.pieces : [JSON.stringify(rendered.json, null, 2)];
  const pieces = await encode(texts, encoding);
  const firstText = JSON.stringify(script.text?.[0] ?? 'Hello');
  const pauseAfter = Math.max(
    0,
    texts.findIndex((text) => text.includes(firstText)),
  );

  if (!isStream) await pause;
  reply.writeHead(status, {
    'content-type': isStream ? rendered.type : 'application/json',
    ...(!isStream && { 'content-length': Buffer.concat(pieces).length }),
    ...(encoding && { 'content-encoding': encoding }),
    ...script.headers,
  });
  reply.flushHeaders();

  let bytesToGo = cutAt;
  for (const [index, piece] of pieces.entries()) {
    for (let at = 0; at < piece.length; at += writeBytes) {
      if (reply.destroyed) return;
      const bytes = piece.subarray(at, at + Math.min(writeBytes, bytesToGo));
      const isCut = bytes.length < Math.min(writeBytes, piece.length - at);
      bytesToGo -= bytes.length;
      sent.push(bytes);
      await new Promise((resolve) => reply.write(bytes, resolve));
      if (isCut) return void reply.socket?.end();
      if (writeBytes < Infinity) await setImmediate();
    }
    if (index === pauseAfter) await pause;
    if (delayMs) await setTimeout(delayMs);
  }
  reply.end();
}

/** Flushes after each piece, as a server must for a compressed stream. */
async function encode(texts: string[], encoding: Script['encoding']): Promise<Buffer[]> {
  if (!encoding) return texts.map((text) => Buffer.from(text));
  const compressor = COMPRESSORS[encoding]();
  const output: Buffer[] = [];
  const pieces: Buffer[] = [];
  compressor.on('data', (bytes: Buffer) => output.push(bytes));
  for (const text of texts) {
    compressor.write(text);
    await new Promise<void>((resolve) => compressor.flush(() => resolve()));
    pieces.push(Buffer.concat(output.splice(0)));
  }
  await once(compressor.end(), 'end');
  return [...pieces, Buffer.concat(output)];
}
