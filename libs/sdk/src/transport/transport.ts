import type { WriteOptions } from '../api/values';
import { hasCode, invalidRequest, MeterbookError, rootMessage, unavailable } from '../errors';
import { Download, type DownloadOptions } from './download';
import { isHeaderSafe, randomId, toJson, toQueryString } from './encoding';
import { readBody, type Reply } from './responses';
import { withRetries } from './retries';

export interface MeterbookOptions {
  /** The gateway's main port, such as `http://127.0.0.1:8080`. */
  url: string;
  apiKey: string;
  /** How long one attempt may take. Default: 10 s. Reports and other long calls get 12 times it. */
  timeoutMs?: number;
  /** How long a call goes on retrying. Default: 15 s. 0 turns retries off. */
  retryForMs?: number;
  /** Replaces the global `fetch`. */
  fetch?: (url: string, request: RequestInit) => Promise<Response>;
  /** Told of work that may be unpaid when there is no caller to throw to. Default: `console.error`. */
  onError?: (error: Error) => unknown;
}

export interface Call {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  query?: object;
  /** A value to send as JSON, or text that is ready to go. */
  body?: object | string;
  contentType?: string;
  idempotencyKey?: string;
  format?: 'json' | 'text';
  isLong?: boolean;
}

interface Attempt {
  send: () => Promise<Response>;
  /** Runs a step of the attempt, and aborts the attempt if the step takes too long. */
  timed: <Result>(step: () => Promise<Result>, problem?: string) => Promise<Result>;
}

const LONG_CALL_FACTOR = 12;

/** HTTP for the service API. Each method is one rule for when a call may be repeated. */
export class Transport {
  readonly retryForMs: number;
  private readonly url: string;
  private readonly timeoutMs: number;
  private readonly fetch: MeterbookOptions['fetch'];
  // A `#` field stays out of logs that print the client.
  readonly #authorization: string;

  constructor({ url, apiKey, timeoutMs = 10_000, retryForMs = 15_000, fetch }: MeterbookOptions) {
    if (!/^https?:\/\/[^/?#@\s]+(\/[^?#\s]*)?$/i.test(url)) {
      throw new TypeError('url must be an http or https address with no password or query');
    }
    // `fetch` would refuse such a key too, but quotes it in its error.
    if (!apiKey || !isHeaderSafe(apiKey.trim())) throw new TypeError('apiKey must be an API key');
    if (!(timeoutMs > 0)) throw new TypeError('timeoutMs must be above 0');
    if (!(retryForMs >= 0)) throw new TypeError('retryForMs must be 0 or more');

    this.url = url.replace(/\/+$/, '');
    this.timeoutMs = timeoutMs;
    this.retryForMs = retryForMs;
    this.fetch = fetch;
    this.#authorization = `Bearer ${apiKey.trim()}`;
  }

  get<Body>(path: string, query?: object): Promise<Body> {
    return this.repeatable({ method: 'GET', path, query });
  }

  /** An idempotent call, which is retried. */
  async repeatable<Body>(call: Call): Promise<Body> {
    return withRetries(this.retryForMs, () => this.once<Body>(call));
  }

  /** A POST that is safe to retry because all its attempts carry one idempotency key. */
  async keyed<Body>(path: string, value: object, options?: WriteOptions): Promise<Reply<Body>> {
    const idempotencyKey = options?.idempotencyKey ?? randomId();
    if (!isHeaderSafe(idempotencyKey)) {
      throw invalidRequest('idempotencyKey must be printable ASCII, with no space at either end');
    }
    const call: Call = { method: 'POST', path, body: toJson(value), idempotencyKey };
    try {
      return await withRetries(this.retryForMs, () => this.exchange<Body>(call));
    } catch (error) {
      if (error instanceof MeterbookError) error.idempotencyKey = idempotencyKey;
      throw error;
    }
  }

  async delete(path: string): Promise<void> {
    await withRetries(this.retryForMs, async (failures) => {
      try {
        await this.once({ method: 'DELETE', path, format: 'text' });
      } catch (error) {
        // An earlier attempt may have deleted it and lost the response.
        if (!hasCode(error, 'NOT_FOUND') || failures === 0) throw error;
      }
    });
  }

  /** One attempt, for a call that must not be repeated or whose caller repeats it. */
  async once<Body>(call: Call): Promise<Body> {
    return (await this.exchange<Body>(call)).body;
  }

  async exchange<Body>(call: Call): Promise<Reply<Body>> {
    const { send, timed } = this.prepare(call);
    const { response, text } = await timed(async () => {
      const sent = await send();
      return { response: sent, text: await textOf(sent, call) };
    });
    const body = readBody(response, text, call.format ?? 'json') as Body;
    return { body, headers: response.headers };
  }

  /** A GET that is retried until its response begins. The timeout applies to each piece of the body. */
  async download(path: string, query?: object, options?: DownloadOptions): Promise<Download> {
    return withRetries(this.retryForMs, async () => {
      const { send, timed } = this.prepare({ method: 'GET', path, query, isLong: true });
      const response = await timed(send);
      if (!response.ok) readBody(response, await timed(() => response.text()), 'text');

      const reader = response.body?.getReader() as ReadableStreamDefaultReader<Uint8Array>;
      async function* chunks(): AsyncGenerator<Uint8Array> {
        try {
          for (;;) {
            const { value } = await timed(() => reader.read(), 'The download was cut short');
            if (!value) return;
            yield value;
          }
        } finally {
          // Closing the connection tells the server to stop.
          await reader.cancel().catch(() => null);
        }
      }
      return new Download(response.headers, chunks(), options);
    });
  }

  private prepare(call: Call): Attempt {
    const url = this.url + call.path + toQueryString(call.query);
    const request = this.toRequest(call);
    const timeoutMs = this.timeoutMs * (call.isLong ? LONG_CALL_FACTOR : 1);
    const abort = new AbortController();
    return {
      send: () => (this.fetch ?? fetch)(url, { ...request, signal: abort.signal }),
      timed: async (step, problem = `Cannot reach Meterbook at ${this.url}`) => {
        const timer = setTimeout(() => abort.abort(), Math.min(timeoutMs, 2 ** 31 - 1));
        try {
          return await step();
        } catch (cause) {
          const reason = abort.signal.aborted ? `no answer in ${timeoutMs} ms` : rootMessage(cause);
          throw unavailable(`${problem}: ${reason}`, { cause });
        } finally {
          clearTimeout(timer);
        }
      },
    };
  }

  private toRequest({ method, body, contentType, idempotencyKey }: Call): RequestInit {
    const headers: Record<string, string> = { authorization: this.#authorization };
    if (body !== undefined) headers['content-type'] = contentType ?? 'application/json';
    if (idempotencyKey !== undefined) headers['idempotency-key'] = idempotencyKey;
    // Following a redirect turns a POST into a GET, whose success would pass for the write's.
    return {
      method,
      headers,
      body: typeof body === 'object' ? toJson(body) : body,
      redirect: 'manual',
    };
  }
}

/** `Response.text` would drop the byte order mark that a CSV was asked to have. */
async function textOf(response: Response, { method, format }: Call): Promise<string> {
  if (method !== 'GET' || format !== 'text') return response.text();
  return new TextDecoder('utf-8', { ignoreBOM: true }).decode(await response.arrayBuffer());
}
