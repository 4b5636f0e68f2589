import type { Refused } from '@meterbook/credits';
import { z } from 'zod';
import { refusalOf } from './fields';

type Fields = Record<string, unknown>;

/**
 * Parses what a caller sent. Many clients write `null` for a field that was not set, so where a field
 * gives `null` no meaning of its own, it is parsed as absent. `within` starts the path of each issue.
 */
export function parseInput<Schema extends z.ZodType>(
  schema: Schema,
  sent: unknown,
  within: string[] = [],
): { data: z.output<Schema> } | Refused {
  const asSent = schema.safeParse(sent);
  if (asSent.success) return asSent;

  const value = withoutNulls(schema, sent);
  const parsed = value === sent ? asSent : schema.safeParse(value);
  if (parsed.success) return parsed;
  const issues = parsed.error.issues.map((issue) =>
    issue.code !== 'custom' && valueAt(value, issue.path) === undefined
      ? { ...issue, message: 'is required' }
      : issue,
  );
  return refusalOf({ issues }, within);
}

/**
 * Returns the value without each `null` that its field would refuse, or the same value if it has none.
 * A `null` under a name of the caller's choosing stays: usage that is dropped would not be charged.
 */
export function withoutNulls(schema: z.core.$ZodType, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if ('innerType' in def) return withoutNulls(def.innerType, value);
  if (def.type === 'pipe') return withoutNulls(def.out, withoutNulls(def.in, value));
  if (def.type === 'union') {
    const fitting = def.options.find(
      (option) => z.safeParse(option, withoutNulls(option, value)).success,
    );
    return fitting ? withoutNulls(fitting, value) : value;
  }
  if (!Array.isArray(value)) {
    return def.type === 'object' ? withoutNullFields(def.shape, value as Fields) : value;
  }
  if (def.type !== 'array') return value;
  const items = value.map((item) => withoutNulls(def.element, item));
  return items.some((item, index) => item !== value[index]) ? items : value;
}

function withoutNullFields(shape: z.core.$ZodShape, fields: Fields): Fields {
  let kept = fields;
  for (const [name, field] of Object.entries(shape)) {
    const value = fields[name];
    const cleaned = value === null && !takesNull(field) ? undefined : withoutNulls(field, value);
    if (Object.is(cleaned, value)) continue;
    if (kept === fields) kept = { ...fields };
    if (cleaned === undefined) Reflect.deleteProperty(kept, name);
    else kept[name] = cleaned;
  }
  return kept;
}

const takesNullByField = new WeakMap<z.core.$ZodType, boolean>();

function takesNull(field: z.core.$ZodType): boolean {
  const takes = takesNullByField.get(field) ?? z.safeParse(field, null).success;
  takesNullByField.set(field, takes);
  return takes;
}

function valueAt(value: unknown, path: PropertyKey[]): unknown {
  return path.reduce((parent, key) => (Object(parent) as Record<PropertyKey, unknown>)[key], value);
}
