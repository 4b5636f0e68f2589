import { unescape } from 'node:querystring';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { Settings } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { type Dispatcher, Pool } from 'undici';
import type { Headers } from './headers';
import { readableEncodings, type UpstreamResponse } from './response';
import { Secrets } from './secrets';

const CONNECT_TIMEOUT_MS = 3_000;
const MAX_GRACE_MS = 20_000;
// Time to place a hold before the call, and to capture it afterwards.
const SETTLING_SECONDS = 10;
// With these a caller could choose the provider's key, or the project that the key is billed to.
const PROVIDER_ACCOUNT_HEADER =
  /^((x-(goog-)?)?api-key|openai-(organization|project)|x-goog-user-project)$/;

interface UpstreamRequest {
  method: string;
  /** A path and query, which follow the upstream's own base path. */
  target: string;
  headers: Headers;
  body: Uint8Array | AsyncIterable<Uint8Array>;
  signal: AbortSignal;
  /** Whether the proxy must be able to decompress the response. */
  isRead: boolean;
}

/** The product behind the proxy. Its connections lead to one host, whatever a request says. */
@Injectable()
export class Upstream {
  /** The time limit of a call. */
  readonly timeoutMs: number;
  /** How much longer a response is read, after a caller too slow to take it has been cut off. */
  readonly graceMs: number;
  /** A hold's lifetime: the timeout, the grace period and the time to settle. */
  readonly holdSeconds: number;
  /** Whether every call carries configured headers, such as a provider's key. */
  readonly addsHeaders: boolean;
  readonly secrets: Secrets;
  private readonly addedHeaders: Record<string, string>;
  private readonly pool?: Pool;
  private readonly basePath: string;

  constructor(settings: Settings) {
    const { UPSTREAM_URL, UPSTREAM_HEADERS, UPSTREAM_TIMEOUT } = settings.values;
    const url = UPSTREAM_URL === undefined ? undefined : new URL(UPSTREAM_URL);
    this.addsHeaders = UPSTREAM_HEADERS !== undefined;
    this.addedHeaders = { ...(url && basicAuthenticationOf(url)), ...UPSTREAM_HEADERS };
    this.secrets = new Secrets(this.addedHeaders, unescape(url?.password ?? ''));
    this.timeoutMs = UPSTREAM_TIMEOUT * 1_000;
    this.graceMs = Math.min(this.timeoutMs, MAX_GRACE_MS);
    this.holdSeconds = Math.ceil((this.timeoutMs + this.graceMs) / 1_000) + SETTLING_SECONDS;

    // `Exchange` times each call as a whole, so undici's timeouts for its parts are off.
    const timeouts = { connectTimeout: CONNECT_TIMEOUT_MS, headersTimeout: 0, bodyTimeout: 0 };
    this.pool = url && new Pool(url.origin, timeouts);
    this.basePath = url?.pathname.replace(/\/+$/, '') ?? '';
  }

  get isSet(): boolean {
    return this.pool !== undefined;
  }

  /** Resolves at the response's headers. Redirects are not followed, and nothing is sent twice. */
  async send(request: UpstreamRequest): Promise<UpstreamResponse> {
    const { method, target, body, signal } = request;
    if (!this.pool) throw new Error('No upstream is set');

    let response: Dispatcher.ResponseData | undefined = undefined;
    async function* upload(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
      try {
        yield* chunks;
      } catch (error) {
        // Failing now would abort the response too, so a caller could hang up to avoid the charge.
        if (response) await finished(response.body);
        throw error;
      }
    }
    response = await this.pool.request({
      method,
      signal,
      path: this.basePath + target,
      headers: this.headersFor(request),
      body: body instanceof Uint8Array ? body : Readable.from(upload(body), { objectMode: false }),
    });
    const { statusCode, headers, trailers } = response;
    return this.secrets.maskIn({ statusCode, headers, trailers, body: received(response.body) });
  }

  async close(): Promise<void> {
    await this.pool?.destroy();
  }

  private headersFor({ headers, isRead }: UpstreamRequest): Headers {
    const isOverridden = (name: string): boolean => {
      const plain = name.replace(/[^a-z\d]/g, '-');
      return Object.hasOwn(this.addedHeaders, plain) || PROVIDER_ACCOUNT_HEADER.test(plain);
    };
    const passed = this.addsHeaders
      ? Object.fromEntries(Object.entries(headers).filter(([name]) => !isOverridden(name)))
      : headers;
    const all: Headers = { ...passed, authorization: undefined, ...this.addedHeaders };
    if (isRead || !this.secrets.isEmpty) {
      all['accept-encoding'] = readableEncodings(all['accept-encoding']);
    }
    return all;
  }
}

function basicAuthenticationOf({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  const credentials = Buffer.from(`${unescape(username)}:${unescape(password)}`);
  return { authorization: `Basic ${credentials.toString('base64')}` };
}

/** A stream that fails skips what it has buffered, and the usage may be in that. */
async function* received(body: Readable): AsyncGenerator<Buffer> {
  try {
    yield* body as AsyncIterable<Buffer>;
  } catch (error) {
    const buffered = body.read() as Buffer | null;
    if (buffered) yield buffered;
    throw error;
  }
}
