import type { Headers } from './headers';
import { decodedHeaders, Decoder, type UpstreamResponse } from './response';

const MIN_SECRET_LENGTH = 8;
const PUBLIC_HEADER = /^(accept(-.*)?|content-.*|host|user-agent|.*-(version|beta))$/;

/** Keeps the upstream's credentials from callers. Some providers quote a key in their errors. */
export class Secrets {
  private readonly values: string[];

  /** `headers` are those that every call gets, and `password` is the one in the upstream's URL. */
  constructor(headers: Record<string, string>, password: string) {
    this.values = Object.entries(headers)
      .filter(([name]) => !PUBLIC_HEADER.test(name))
      .map(([, value]) => value.trim().replace(/^(Bearer|Basic|Token) +/i, ''))
      // Responses are searched as Latin-1.
      .concat(Buffer.from(password).toString('latin1'))
      .filter((value) => value.length >= MIN_SECRET_LENGTH);
  }

  get isEmpty(): boolean {
    return this.values.length === 0;
  }

  /** Masks them in any response's headers, and in the body of one that is not a success. */
  maskIn(response: UpstreamResponse): UpstreamResponse {
    if (this.isEmpty) return response;
    const headers = this.maskHeaders(response.headers);
    if (response.statusCode < 300 || response.statusCode === 304) return { ...response, headers };
    return { ...response, headers: decodedHeaders(headers), body: this.maskedBody(response) };
  }

  maskHeaders(headers: Headers): Headers {
    const masked: Headers = {};
    for (const [name, value = ''] of Object.entries(headers)) {
      masked[name] = Array.isArray(value) ? value.map(this.mask) : this.mask(value);
    }
    return masked;
  }

  private readonly mask = (text: string): string =>
    this.values.reduce((rest, value) => rest.replaceAll(value, '*'.repeat(value.length)), text);

  private async *maskedBody({ headers, body }: UpstreamResponse): AsyncGenerator<Buffer> {
    const decoder = new Decoder(headers);
    const overlap = Math.max(...this.values.map(({ length }) => length));
    let held = '';
    try {
      for await (const chunk of body) {
        for await (const piece of decoder.decode(chunk)) {
          // The end is held back, since it may be the start of a secret. Latin-1 keeps every byte.
          const text = this.mask(held + Buffer.from(piece).toString('latin1'));
          held = text.slice(-overlap);
          yield Buffer.from(text.slice(0, -overlap), 'latin1');
        }
      }
      yield Buffer.from(held, 'latin1');
    } finally {
      decoder.close();
    }
  }
}
