import { ApiError } from '../../edge/http/api-error';
import { fold, stemsOf } from './leniency';

const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]:,]/g;

/** With no value, a name that only some parsers see. */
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
