// Compares two JSON Schemas, in OpenAPI 3.0's dialect or in 2020-12.
// A change that this file cannot judge is reported, so it never passes by being unknown.
import { isDeepStrictEqual } from 'node:util';

/** A request must accept all that it did. A response must keep all that it promised. */
export type Direction = 'request' | 'response';

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
const KNOWN_KEYWORDS = new Set([
  ...['$schema', '$id', '$defs', 'title', 'description', 'example', 'examples', 'deprecated'],
  ...['type', 'enum', 'pattern', 'format', 'default', 'items', 'propertyNames'],
  ...['properties', 'required', 'additionalProperties', ...LOWER_BOUNDS, ...UPPER_BOUNDS],
]);

/** A copy of a document with each `$ref` replaced by what it names. */
export function dereference(document, value = document, open: string[] = []) {
  if (Array.isArray(value)) return value.map((item) => dereference(document, item, open));
  if (typeof value !== 'object' || value === null) return value;
  const { $ref, ...rest } = value;
  const own = Object.entries(rest).map(([name, item]) => [name, dereference(document, item, open)]);
  if ($ref === undefined) return Object.fromEntries(own);

  if (open.includes($ref)) throw new Error(`Cannot compare the recursive schema ${$ref}`);
  const [, ...names] = $ref.split('/');
  const target = names.reduce((parent, name) => parent?.[name], document);
  if (target === undefined) throw new Error(`${$ref} names nothing`);
  return { ...dereference(document, target, [...open, $ref]), ...Object.fromEntries(own) };
}

/** How today's schema breaks a program that was written against the released one. */
export function schemaBreaks(released, today, direction: Direction, path: string): string[] {
  const [before, after] = [alternativesOf(released), alternativesOf(today)];
  // Each alternative of the narrower side needs one on the wider side that covers it.
  const isRequest = direction === 'request';
  const [narrower, wider] = isRequest ? [before, after] : [after, before];
  return narrower.flatMap((narrow) => {
    const attempts = wider
      .filter(({ type }) => coversType(type, narrow.type))
      .map((wide) => (isRequest ? [narrow, wide] : [wide, narrow]))
      .map(([old, current]) => [...alternativeBreaks(old, current, direction, path)]);
    const type = narrow.type ?? 'any value';
    const uncovered = `${path} ${isRequest ? 'no longer accepts' : 'may now be'} ${type}`;
    return attempts.sort((a, b) => a.length - b.length)[0] ?? [uncovered];
  });
}

/** The same schema as a list of alternatives, each of one type. */
function alternativesOf(schema = {}) {
  if (typeof schema === 'boolean') return schema ? [{}] : [];
  const { anyOf, oneOf, nullable, const: constant, ...rest } = schema;
  if (nullable) return [{ type: 'null' }, ...alternativesOf({ ...schema, nullable: false })];
  const union = anyOf ?? oneOf ?? (rest.allOf?.length === 1 ? rest.allOf : undefined);
  if (union) {
    if (union === rest.allOf) delete rest.allOf;
    return union.flatMap((each) => alternativesOf({ ...rest, ...each }));
  }
  const values = (constant === undefined ? rest.enum : [constant])?.filter((each) => each !== null);
  if (values?.length === 0) return [{ type: 'null' }];
  return [rest.type]
    .flat()
    .map((type) => (type === 'null' ? { type } : { ...rest, type, enum: values }));
}

function coversType(wide?: string, narrow?: string): boolean {
  return wide === undefined || wide === narrow || (wide === 'number' && narrow === 'integer');
}

function* alternativeBreaks(released, today, direction: Direction, path: string) {
  const [narrow, wide] = direction === 'request' ? [released, today] : [today, released];
  const changed = (keyword: string) => {
    const [before, after] = [released, today].map(
      (each) => JSON.stringify(each[keyword]) ?? 'none',
    );
    return `${path} changed its ${keyword} from ${before} to ${after}`;
  };

  for (const bound of LOWER_BOUNDS)
    if ((narrow[bound] ?? -Infinity) < wide[bound]) yield changed(bound);
  for (const bound of UPPER_BOUNDS)
    if ((narrow[bound] ?? Infinity) > wide[bound]) yield changed(bound);
  if (wide.format && wide.format !== narrow.format) yield changed('format');
  if (!coversPattern(wide.pattern, narrow)) yield changed('pattern');
  if (wide.enum && !narrow.enum) yield changed('enum');
  // A response may gain values: only a caller of the new feature meets them.
  for (const value of released.enum ?? []) {
    if (today.enum && !today.enum.includes(value)) yield `${path} lost the value ${value}`;
  }
  // A new default counts too, since it would change the fingerprints of what is stored.
  if (direction === 'request' && !isDeepStrictEqual(released.default, today.default)) {
    yield changed('default');
  }
  for (const keyword of Object.keys({ ...released, ...today })) {
    const isSame = isDeepStrictEqual(released[keyword], today[keyword]);
    if (!isSame && !KNOWN_KEYWORDS.has(keyword)) yield changed(keyword);
  }

  if (wide.type === 'array')
    yield* schemaBreaks(released.items, today.items, direction, `${path}[]`);
  if (wide.type === 'object') yield* objectBreaks(released, today, direction, path);
}

/** Patterns cannot be compared in general. To widen one, add an alternative: `old|new`. */
function coversPattern(pattern: string | undefined, narrow): boolean {
  if (pattern === undefined || pattern === narrow.pattern) return true;
  if (narrow.enum) return narrow.enum.every((value) => new RegExp(pattern).test(value));
  return pattern.startsWith(`${narrow.pattern}|`);
}

function* objectBreaks(released, today, direction: Direction, path: string) {
  const [before, after] = [released.properties ?? {}, today.properties ?? {}];
  for (const [name, schema] of Object.entries(before)) {
    if (name in after) yield* schemaBreaks(schema, after[name], direction, `${path}.${name}`);
    else yield `${path}.${name} is gone`;
  }

  const [narrow, wide] = direction === 'request' ? [released, today] : [today, released];
  for (const name of (wide.required ?? []).filter((each) => !narrow.required?.includes(each))) {
    if (direction === 'request') yield `${path}.${name} is now required`;
    else if (name in after) yield `${path}.${name} may now be missing`;
  }

  // An object that lists its fields may gain more. In a map, callers already use every name.
  const [values, names] = [released.additionalProperties, released.propertyNames];
  if (!released.properties && values !== false) {
    for (const [name, schema] of Object.entries(after)) {
      yield* schemaBreaks(values, schema, direction, `${path}.${name}`);
    }
  }
  if (values !== false) {
    yield* schemaBreaks(values, today.additionalProperties, direction, `${path}.*`);
    const [old, current] = [names, today.propertyNames].map((each) => ({
      type: 'string',
      ...each,
    }));
    yield* schemaBreaks(old, current, direction, `${path} (a name)`);
  }
}
