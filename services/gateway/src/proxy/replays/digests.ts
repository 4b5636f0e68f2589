import { isUtf8 } from 'node:buffer';
import { createHash, hash } from 'node:crypto';
import { MAX_BODY_BYTES } from '../../edge/http/adapter';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** The order of a query's names does not count. The order of one name's values does. */
export function targetDigest(method: string, path: string, query: string): string {
  const pairs = query.slice(1).split('&');
  const nameOf = (pair: string): string => pair.split('=', 1)[0] ?? '';
  const sorted = pairs.sort((left, right) => compare(nameOf(left), nameOf(right)));
  return hash('sha256', `${method} ${path}?${sorted.join('&')}`, 'base64url');
}

/** Digests a body as it streams past: JSON of up to 1 MiB by its value, anything else by its bytes. */
export class BodyDigest {
  private readonly bytes = createHash('sha256');
  private readonly copy?: BoundedCopy;
  private digest?: string;

  constructor(contentType = '') {
    if (/json/i.test(contentType)) this.copy = new BoundedCopy();
  }

  readonly add = (chunk: Uint8Array): void => {
    this.bytes.update(chunk);
    this.copy?.add(chunk);
  };

  /** Read it only once the whole body has been added. */
  get value(): string {
    return (this.digest ??= digestOfJson(this.copy?.whole) ?? this.bytes.digest('base64url'));
  }
}

function digestOfJson(body: Buffer | undefined): string | undefined {
  if (!body || !isUtf8(body)) return undefined;
  // Parsing would round a long number, so numbers become strings. A prefix tells them from real strings.
  const marked = body
    .toString()
    .replace(STRING_OR_NUMBER, (token) =>
      token[0] === '"' ? `"s${token.slice(1)}` : `"n${token}"`,
    );
  try {
    return `json:${hash('sha256', JSON.stringify(JSON.parse(marked), inOrder), 'base64url')}`;
  } catch {
    return undefined;
  }
}

function inOrder(_name: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([left], [right]) => compare(left, right)));
}

function compare(left: string, right: string): number {
  return Number(left > right) - Number(left < right);
}

/** Keeps a body that streams past, unless it turns out larger than 1 MiB. */
export class BoundedCopy {
  private chunks: Buffer[] | undefined = [];
  private size = 0;

  readonly add = (chunk: Uint8Array): void => {
    this.size += chunk.length;
    if (this.size > MAX_BODY_BYTES) this.chunks = undefined;
    // A chunk may be a view that would keep a much larger buffer alive.
    this.chunks?.push(Buffer.from(chunk));
  };

  get whole(): Buffer | undefined {
    return this.chunks && Buffer.concat(this.chunks);
  }
}
