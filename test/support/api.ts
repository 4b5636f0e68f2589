export interface CallOptions {
  /** The API key. `null` sends none; by default it is the client's own. */
  key?: string | null;
  idempotencyKey?: string;
  headers?: Record<string, string>;
}

/** Calls one port as a user would. A string or bytes go as they are; any other body, as JSON. */
export class Api {
  constructor(
    readonly url: string,
    readonly key: string | null,
  ) {}

  as(key: string | null): Api {
    return new Api(this.url, key);
  }

  async call(method: string, path: string, body?: unknown, options: CallOptions = {}) {
    const { key = this.key, idempotencyKey, headers } = options;
    const isRaw = typeof body === 'string' || body instanceof Uint8Array;
    const response = await fetch(this.url + path, {
      method,
      redirect: 'manual',
      body: isRaw ? body : JSON.stringify(body),
      headers: {
        ...(key !== null && { authorization: `Bearer ${key}` }),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...(idempotencyKey !== undefined && { 'idempotency-key': idempotencyKey }),
        ...headers,
      },
    });
    const text = await response.text();
    const isJson = text !== '' && response.headers.get('content-type')?.includes('json');
    const { status } = response;
    return { status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }

  get(path: string, options?: CallOptions) {
    return this.call('GET', path, undefined, options);
  }

  post(path: string, body?: unknown, options?: CallOptions) {
    return this.call('POST', path, body, options);
  }

  /** The body of a call that must succeed. */
  async ok(method: string, path: string, body?: unknown, options?: CallOptions) {
    const response = await this.call(method, path, body, options);
    if (response.status < 300) return response.body;
    throw new Error(`${method} ${path} responded with ${response.status}: ${response.text}`);
  }
}
