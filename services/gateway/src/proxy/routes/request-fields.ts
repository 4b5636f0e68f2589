import type { FastifyRequest } from 'fastify';
import { MAX_BODY_BYTES } from '../../edge/http/adapter';
import { ApiError } from '../../edge/http/api-error';
import { requireJsonText } from '../../edge/http/bodies';
import { walkJson } from './json-walker';
import { fold, stemsOf } from './leniency';

// Rack reads a body with no type as a form.
const FORM_TYPE = /^$|x-www-form-urlencoded/i;
const OTHER_CHARSET = /charset(?!="?utf-?8"?\s*(;|$))/i;
const WHOLE_NUMBER = /^[1-9]\d{0,11}(\.0+)?$/;
const BYTE_ORDER_MARK = Buffer.from('\uFEFF');
const NULL = Buffer.from('null');

// Comparing names is slow, so these limit a body of over 1 MiB.
const MAX_FIELDS = 10_000;
const MAX_NAME_BYTES = 256;

/** Text from a path, a query or a form, or the bytes of a JSON value. */
type Value = string | Buffer;

/** An entry with no value is a name that only some parsers see. */
type Entry = [name: string, value?: Value];

export function isForm({ headers }: FastifyRequest): boolean {
  return FORM_TYPE.test(headers['content-type'] ?? '');
}

export function isMultipart({ headers }: FastifyRequest): boolean {
  return /^multipart\/form-data\s*;/i.test(headers['content-type'] ?? '');
}

/** The fields of a body that must be a JSON object, or empty. */
export function jsonFields(request: FastifyRequest, body: Buffer): FieldSet {
  if (body.length === 0) return new FieldSet();
  requireJsonText(request, body);
  if (OTHER_CHARSET.test(request.headers['content-type'] ?? '')) {
    throw ApiError.of('UNSUPPORTED_MEDIA_TYPE', 'Send JSON as UTF-8');
  }
  const hasMark = body.subarray(0, 3).equals(BYTE_ORDER_MARK);
  return FieldSet.ofJson(hasMark ? body.subarray(3) : body, 'body');
}

/** The fields of a multipart body. A file is present, but is neither text nor a quantity. */
export async function multipartFields(request: FastifyRequest, body: Buffer): Promise<FieldSet> {
  const { 'content-type': type = '', 'content-encoding': encoding = 'identity' } = request.headers;
  if (encoding !== 'identity') {
    throw ApiError.of('UNSUPPORTED_MEDIA_TYPE', 'Send the body with no Content-Encoding');
  }
  // Each part's headers end in a blank line, so this bounds the parts before they are parsed.
  for (let at = 0, parts = 0; at >= 0; at = body.indexOf('\r\n\r\n', at + 1)) {
    if (parts++ > MAX_FIELDS) throw tooManyFields();
  }
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- Its fault is that it buffers, and this body is in memory already.
  const parsing = new Response(body, { headers: { 'content-type': type } }).formData();
  const form = await parsing.catch(() => {
    throw ApiError.invalid('body', 'is not a valid multipart form');
  });
  return new FieldSet(
    [...form].map(([name, value]) => {
      if (name.length > MAX_NAME_BYTES) throw tooManyFields();
      return [name, typeof value === 'string' ? value : NULL];
    }),
  );
}

/** Reads the fields that a route names, such as `path.model`, `query.q` or `body.options.model`. */
export class RequestFields {
  constructor(
    private readonly parameters: ReadonlyMap<string, string>,
    private readonly query: FieldSet,
    private readonly body: FieldSet,
  ) {}

  /** An empty or null field is present. */
  has(field: string): boolean {
    return this.find(field) !== undefined;
  }

  quantity(field: string): number | undefined {
    const value = this.find(field);
    if (value === undefined) return undefined;
    const isList = typeof value !== 'string' && startsWith(value, '[');
    if (!isList && WHOLE_NUMBER.test(value.toString())) return Number(value.toString());
    if (typeof value === 'string') throw ApiError.invalid(field, 'must be a whole number from 1');

    let length = 0;
    if (isList) walkJson(value, () => length++);
    if (length > 0) return length;
    throw ApiError.invalid(field, 'must be a whole number from 1, or a list that is not empty');
  }

  text(field: string): string | undefined {
    const value = this.find(field);
    if (value === undefined || typeof value === 'string') return value;
    if (startsWith(value, '"')) return JSON.parse(value.toString()) as string;
    throw ApiError.invalid(field, 'must be text');
  }

  private find(field: string): Value | undefined {
    const [place = '', name = '', ...inner] = field.split('.');
    if (place === 'path') return plainParameter(field, this.parameters.get(name));

    const [expected, other] = place === 'query' ? [this.query, this.body] : [this.body, this.query];
    // Rails and Laravel merge the query and the body into one set of fields.
    if (other.mentions(name)) throw ApiError.invalid(field, `must be given in the ${place} alone`);

    let path = `${place}.${name}`;
    let value = expected.valueOf(name, path);
    for (const part of inner) {
      if (typeof value === 'string') throw ApiError.invalid(path, 'must be a JSON object');
      if (value === undefined || value.equals(NULL)) return undefined;
      const parent = FieldSet.ofJson(value, path);
      path += `.${part}`;
      value = parent.valueOf(part, path);
    }
    return value;
  }
}

/** An upstream could cut a parameter at one of these, or decode it again, and read another value. */
export function plainParameter(field: string, value: string | undefined): string | undefined {
  if (value === undefined || !/[%/\\;?#+\s\p{C}]/u.test(value)) return value;
  throw ApiError.invalid(field, 'must not have white space or any of % / \\ ; ? # + in it');
}

/** The fields of a query, a form or a JSON object, with the repeats that a parser would drop. */
export class FieldSet {
  private readonly byStem = new Map<string, Entry[]>();

  constructor(entries: Entry[] = []) {
    for (const entry of entries) {
      for (const stem of new Set(stemsOf(entry[0]))) {
        const alike = this.byStem.get(stem);
        if (alike) alike.push(entry);
        else this.byStem.set(stem, [entry]);
      }
    }
  }

  /** From `a=1&b=2`. */
  static ofForm(text: string): FieldSet {
    if (text.length > MAX_BODY_BYTES) {
      const pairs = text.split(/[&;]/, MAX_FIELDS + 1);
      const hasLongName = (pair: string): boolean =>
        pair.length > MAX_NAME_BYTES && !pair.slice(0, MAX_NAME_BYTES + 1).includes('=');
      if (pairs.length > MAX_FIELDS || pairs.some(hasLongName)) throw tooManyFields();
    }
    // The leading `&` keeps the parser from dropping a leading `?`.
    const parse = (form: string): URLSearchParams => new URLSearchParams(`&${form}`);
    // Some parsers also take a semicolon for a separator.
    const afterSemicolons = (text.match(/;[^;&]*/g) ?? []).map((pair) => pair.slice(1)).join('&');
    const hidden = [...parse(afterSemicolons).keys()].map((name): Entry => [name]);
    return new FieldSet([...parse(text), ...hidden]);
  }

  /** From what must be a JSON object. `field` is for the refusal. */
  static ofJson(json: Buffer, field: string): FieldSet {
    const entries: Entry[] = [];
    walkJson(json, (value, name) => {
      if (!name) return;
      const isExcessive = entries.length >= MAX_FIELDS || name.length - 2 > MAX_NAME_BYTES;
      if (isExcessive && json.length > MAX_BODY_BYTES) throw tooManyFields();
      entries.push([JSON.parse(name.toString()) as string, value()]);
    });
    if (!startsWith(json, '{')) throw ApiError.invalid(field, 'must be a JSON object');
    const fields = new FieldSet(entries);
    // An upstream that copies the object would inherit whatever lies under this name.
    if (fields.mentions('__proto__'))
      throw ApiError.invalid(field, 'must not have __proto__ in it');
    return fields;
  }

  /** Whether it has the name in any spelling. */
  mentions(name: string): boolean {
    return this.byStem.has(fold(name));
  }

  /** The value of a name that appears at most once, and exactly so. `field` is for the refusal. */
  valueOf(name: string, field: string): Value | undefined {
    const [first, ...others] = this.byStem.get(fold(name)) ?? [];
    if (!first) return undefined;
    if (others.length > 0) throw ApiError.invalid(field, 'must be given once, in one spelling');
    const [spelling, value] = first;
    if (spelling === name && value !== undefined) return value;
    throw ApiError.invalid(field, `must be spelled exactly ${name}, as a field of its own`);
  }
}

/** Whether valid JSON starts with this character, after any white space. */
function startsWith(json: Buffer, character: string): boolean {
  return json.find((byte) => byte > 0x20) === character.charCodeAt(0);
}

function tooManyFields(): ApiError {
  const limits = `${MAX_FIELDS} fields, each with a name of at most ${MAX_NAME_BYTES} bytes`;
  return ApiError.of('PAYLOAD_TOO_LARGE', `A large body may have at most ${limits}`);
}
