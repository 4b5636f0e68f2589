import type { FastifyRequest } from 'fastify';
import { ApiError } from '../../edge/http/api-error';
import { jsonBody } from '../../edge/http/bodies';
import { fold, stemsOf } from './leniency';

const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]:,]/g;
// Rack reads a body with no type as a form.
const FORM_TYPE = /^$|x-www-form-urlencoded/i;
const OTHER_CHARSET = /charset(?!="?utf-?8"?\s*(;|$))/i;
const WHOLE_NUMBER = /^[1-9]\d{0,11}(\.0+)?$/;

export function isForm({ headers }: FastifyRequest): boolean {
  return FORM_TYPE.test(headers['content-type'] ?? '');
}

/** The fields of a body that must be a JSON object, or empty. */
export function jsonFields(request: FastifyRequest, body: Buffer): FieldSet {
  if (jsonBody(request, body) === undefined) return new FieldSet();
  if (OTHER_CHARSET.test(request.headers['content-type'] ?? '')) {
    throw ApiError.of('UNSUPPORTED_MEDIA_TYPE', 'Send JSON as UTF-8');
  }
  return objectFields(body.toString().trim(), 'body');
}

/** Reads the fields that a route names, such as `query.q` or `body.options.model`. */
export class RequestFields {
  constructor(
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
    if (WHOLE_NUMBER.test(value)) return Number(value);
    if (isInQuery(field)) throw ApiError.invalid(field, 'must be a whole number from 1');

    const length = value.startsWith('[') ? (JSON.parse(value) as unknown[]).length : 0;
    if (length > 0) return length;
    throw ApiError.invalid(field, 'must be a whole number from 1, or a list that is not empty');
  }

  text(field: string): string | undefined {
    const value = this.find(field);
    if (value === undefined || isInQuery(field)) return value;
    if (value.startsWith('"')) return JSON.parse(value) as string;
    throw ApiError.invalid(field, 'must be text');
  }

  /** Text from the query, or JSON text from the body. */
  private find(field: string): string | undefined {
    const [place = '', name = '', ...inner] = field.split('.');
    const [expected, other] = isInQuery(field) ? [this.query, this.body] : [this.body, this.query];
    // Rails and Laravel merge the query and the body into one set of fields.
    if (other.mentions(name)) throw ApiError.invalid(field, `must be given in the ${place} alone`);

    let path = `${place}.${name}`;
    let value = expected.valueOf(name, path);
    for (const part of inner) {
      if (value === undefined || value === 'null') return undefined;
      const parent = objectFields(value, path);
      path += `.${part}`;
      value = parent.valueOf(part, path);
    }
    return value;
  }
}

export function isInQuery(field: string): boolean {
  return field.startsWith('query.');
}

function objectFields(json: string, path: string): FieldSet {
  if (!json.startsWith('{')) throw ApiError.invalid(path, 'must be a JSON object');
  const fields = FieldSet.ofJson(json);
  // An upstream that copies the object would inherit whatever lies under this name.
  if (fields.mentions('__proto__')) throw ApiError.invalid(path, 'must not have __proto__ in it');
  return fields;
}

/** An entry with no value is a name that only some parsers see. */
type Entry = [name: string, value?: string];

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
    // The leading `&` keeps the parser from dropping a leading `?`.
    const parse = (form: string): URLSearchParams => new URLSearchParams(`&${form}`);
    // Some parsers also take a semicolon for a separator.
    const afterSemicolons = (text.match(/;[^;&]*/g) ?? []).map((pair) => pair.slice(1)).join('&');
    const hidden = [...parse(afterSemicolons).keys()].map((name): Entry => [name]);
    return new FieldSet([...parse(text), ...hidden]);
  }

  /** From the text of a valid JSON object. Each value stays JSON text. */
  static ofJson(object: string): FieldSet {
    const entries: Entry[] = [];
    let depth = 0;
    let name: string | undefined;
    let valueAt = 0;
    for (const { 0: token, index } of object.matchAll(JSON_TOKEN)) {
      if (depth === 1 && name === undefined) {
        if (token.startsWith('"')) name = JSON.parse(token) as string;
      } else if (depth === 1 && token === ':') {
        valueAt = index + 1;
      } else if (depth === 1 && name !== undefined && (token === ',' || token === '}')) {
        entries.push([name, object.slice(valueAt, index).trim()]);
        name = undefined;
      }
      if (token === '{' || token === '[') depth++;
      else if (token === '}' || token === ']') depth--;
    }
    return new FieldSet(entries);
  }

  /** Whether it has the name in any spelling. */
  mentions(name: string): boolean {
    return this.byStem.has(fold(name));
  }

  /** The value of a name that appears at most once, and exactly so. `field` is for the refusal. */
  valueOf(name: string, field: string): string | undefined {
    const [first, ...others] = this.byStem.get(fold(name)) ?? [];
    if (!first) return undefined;
    if (others.length > 0) throw ApiError.invalid(field, 'must be given once, in one spelling');
    const [spelling, value] = first;
    if (spelling === name && value !== undefined) return value;
    throw ApiError.invalid(field, `must be spelled exactly ${name}, as a field of its own`);
  }
}
