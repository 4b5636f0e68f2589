import { unescape } from 'node:querystring';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { Settings } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { Pool } from 'undici';
import type { Headers } from './headers';

const CONNECT_TIMEOUT_MS = 3_000;
const MAX_GRACE_MS = 20_000;
// Time to place a hold before the call, and to capture it afterwards.
const SETTLING_SECONDS = 10;

interface UpstreamRequest {
  method: string;
  /** A path and query, which follow the upstream's own base path. */
  target: string;
  headers: Headers;
  body: Buffer | AsyncIterable<Buffer>;
  signal: AbortSignal;
}

export interface UpstreamResponse {
  statusCode: number;
  headers: Headers;
  body: Readable;
  /** Empty until the body has ended. */
  trailers: Headers;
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
  private readonly pool?: Pool;
  private readonly basePath: string = '';
  private readonly authorization?: string;

  constructor(settings: Settings) {
    const { UPSTREAM_URL, UPSTREAM_TIMEOUT } = settings.values;
    this.timeoutMs = UPSTREAM_TIMEOUT * 1_000;
    this.graceMs = Math.min(this.timeoutMs, MAX_GRACE_MS);
    this.holdSeconds = Math.ceil((this.timeoutMs + this.graceMs) / 1_000) + SETTLING_SECONDS;
    if (UPSTREAM_URL === undefined) return;

    const { origin, pathname, username, password } = new URL(UPSTREAM_URL);
    // `Exchange` times each call as a whole, so undici's timeouts for its parts are off.
    const timeouts = { connectTimeout: CONNECT_TIMEOUT_MS, headersTimeout: 0, bodyTimeout: 0 };
    this.pool = new Pool(origin, timeouts);
    this.basePath = pathname.replace(/\/+$/, '');
    if (username || password) {
      const credentials = Buffer.from(`${unescape(username)}:${unescape(password)}`);
      this.authorization = `Basic ${credentials.toString('base64')}`;
    }
  }

  get isSet(): boolean {
    return this.pool !== undefined;
  }

  /** Resolves at the response's headers. Redirects are not followed, and nothing is sent twice. */
  async send({ target, headers, body, ...rest }: UpstreamRequest): Promise<UpstreamResponse> {
    if (!this.pool) throw new Error('No upstream is set');

    let response: UpstreamResponse | undefined = undefined;
    async function* upload(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
      try {
        yield* chunks;
      } catch (error) {
        // Failing now would abort the response too, so a caller could hang up to avoid the charge.
        if (response) await finished(response.body);
        throw error;
      }
    }
    response = await this.pool.request({
      ...rest,
      path: this.basePath + target,
      headers: { ...headers, authorization: this.authorization },
      body: Buffer.isBuffer(body) ? body : Readable.from(upload(body), { objectMode: false }),
    });
    return response;
  }

  async close(): Promise<void> {
    await this.pool?.destroy();
  }
}
