import { invalidRequest, rootMessage } from '../errors';

const NOT_ASCII = /[\u0080-\uffff]/;
const NEVER_INFINITE = ['amount', 'quantity', 'reserve', 'ttlSeconds', 'priority'];
const encoder = new TextEncoder();

export function toJson(value: unknown): string {
  try {
    const json = JSON.stringify(value);
    return json.includes('null') ? JSON.stringify(value, keepUnwritable) : json;
  } catch (error) {
    throw invalidRequest(`The request cannot be written as JSON: ${rootMessage(error)}`, error);
  }
}

/**
 * JSON writes NaN, Infinity and an invalid date as null, which the API takes for an absent field. As
 * text they are refused. An infinite limit stays null, which is no limit.
 */
function keepUnwritable(this: Record<string, unknown>, name: string, value: unknown): unknown {
  if (name === 'metadata' && value !== undefined) return JSON.parse(JSON.stringify(value));
  const given = this[name];
  const isUnwritable =
    Number.isNaN(given instanceof Date ? given.getTime() : given) ||
    (NEVER_INFINITE.includes(name) && (given === Infinity || given === -Infinity));
  return isUnwritable ? String(given) : value;
}

export function byteLength(text: string): number {
  return NOT_ASCII.test(text) ? encoder.encode(text).length : text.length;
}

/** A template tag for a route, in which an id is always exactly one segment. */
export function route(fixed: TemplateStringsArray, ...ids: unknown[]): string {
  return String.raw(fixed, ...ids.map(toSegment));
}

function toSegment(id: unknown): string {
  const text = typeof id === 'string' || typeof id === 'number' ? String(id) : '';
  // A URL drops dot segments however they are escaped, and the call would reach another route.
  if (/^\.{0,2}$|\p{Surrogate}/u.test(text)) throw invalidRequest(`"${String(id)}" is not an id`);
  return encodeURIComponent(text);
}

export function toQueryString(query: object = {}): string {
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    if (value === undefined || (Array.isArray(value) && value.length === 0)) continue;
    parameters.set(name, value instanceof Date ? value.toISOString() : String(value));
  }
  const text = parameters.toString();
  return text && `?${text}`;
}

/** Whether text crosses an HTTP header unchanged. */
export function isHeaderSafe(text: string): boolean {
  return /^[!-~]([ -~]*[!-~])?$/.test(text);
}

export function randomId(): string {
  // A browser has `randomUUID` only on pages served over HTTPS or from localhost.
  const { randomUUID } = crypto as Partial<typeof crypto>;
  if (randomUUID) return crypto.randomUUID();
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}
