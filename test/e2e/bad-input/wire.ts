import { connect } from 'node:net';

const TIMEOUT_MS = 20_000;

/** A request that need not be valid HTTP. In all but `json`, each character is one byte. */
export interface Call {
  origin: string;
  method: string;
  /** The pattern's segments, and the value of each one that is a parameter. */
  segments: { name: string; value?: string }[];
  query: [name: string, value: string][];
  /** What the route's query may have. */
  queryNames: string[];
  /** What its body may have, including the fields that a valid call leaves out. */
  fieldNames: string[];
  headers: Record<string, string>;
  json?: unknown;
  /** Sent in place of `json`. */
  bytes?: string;
}

export interface Answer {
  status: number | 'hung' | 'closed';
  head: string;
  body: string;
}

/** JSON text that no value would be written as. */
export class Verbatim {
  constructor(readonly text: string) {}
}

export function utf8(text: string): string {
  return Buffer.from(text).toString('latin1');
}

function jsonText(value: unknown): string {
  if (value instanceof Verbatim) return value.text;
  if (Array.isArray(value)) return `[${value.map(jsonText)}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? '';
  const fields = Object.entries(value).filter(([, inner]) => inner !== undefined);
  return `{${fields.map(([name, inner]) => `${JSON.stringify(name)}:${jsonText(inner)}`)}}`;
}

export function bodyOf(call: Call): string {
  return call.bytes ?? utf8(jsonText(call.json));
}

export function textOf(call: Call): string {
  const body = bodyOf(call);
  const path = call.segments.map(({ name, value }) => value ?? name).join('/');
  const query = call.query.map((pair) => pair.join('=')).join('&');
  const headers = { host: 'meterbook', ...call.headers, 'content-length': body.length };
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  const start = `${call.method} ${path}${query && `?${query}`} HTTP/1.1`;
  return [start, 'connection: close', ...lines, '', body].join('\r\n');
}

/** Writes to a socket, because an HTTP client would mend or refuse much of what is sent here. */
export function send(call: Call): Promise<Answer> {
  const { hostname, port } = new URL(call.origin);
  const socket = connect(Number(port), hostname).setEncoding('utf8');
  let received = '';
  let silence: Answer['status'] = 'closed';
  socket.setTimeout(TIMEOUT_MS, () => {
    silence = 'hung';
    socket.destroy();
  });
  // A server may answer and hang up before it has read all of an oversized request.
  socket.on('error', () => undefined).on('data', (text) => (received += text));
  socket.write(textOf(call), 'latin1');

  return new Promise((resolve) => {
    socket.on('close', () => {
      const [head, ...body] = received.split('\r\n\r\n');
      const status = head && silence === 'closed' ? Number(head.split(' ')[1]) : silence;
      resolve({ status, head, body: body.join('\r\n\r\n') });
    });
  });
}
