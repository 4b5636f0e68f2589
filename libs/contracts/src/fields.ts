import { type Refused, refuseIssues, timeAt } from '@meterbook/credits';
import { LRUCache } from 'lru-cache';
import { DateTime, IANAZone } from 'luxon';
import { z } from 'zod';

export const MAX_DEPTH = 32;
const MAX_METADATA_BYTES = 4 * 1024;
const MAX_ISSUES = 20;
const MAX_CHARACTER_BYTES = '\\u0000'.length;
const MAX_NUMBER_BYTES = '-0.0000012345678901234567'.length;
const LAST_YEAR = 8999;
const END_OF_TIME_MS = Date.UTC(LAST_YEAR + 1, 0);
const RFC_3339 =
  /^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])T([01]\d|2[0-3])(:[0-5]\d){2}(\.\d{1,9})?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)$/;

/** Customers test `balance < cost`, which is true of `null`, so no limit is a very large number. */
export const UNLIMITED = 2_147_483_647;

// PostgreSQL can store neither, and one of them would fail a whole batch.
const UNSTORABLE = /[\0\p{Surrogate}]/u;
const UNSTORABLE_PROBLEM = 'must not contain NUL or a lone surrogate';

const ID = /^[A-Za-z0-9][\w.:@|+-]{0,127}$/;
const ID_PROBLEM = 'must be 1 to 128 of A-Z a-z 0-9 _ - . : @ | +, starting with a letter or digit';

export function text(maxLength: number): z.ZodString {
  return z
    .string()
    .max(maxLength)
    .refine((value) => !UNSTORABLE.test(value), UNSTORABLE_PROBLEM);
}

/** The id of an account or a member. A JSON integer stands for its digits. */
export const idSchema = z
  .union([z.string().regex(ID, ID_PROBLEM), z.int(ID_PROBLEM).nonnegative(ID_PROBLEM)], ID_PROBLEM)
  .transform(String);

export function isId(value: string): boolean {
  return ID.test(value);
}

/** ISO 8601 with any offset, where none means UTC. It parses to `2027-01-31T00:00:00.000Z`. */
export const timeSchema = z.string().transform((input, context) => {
  const time = readTime(input);
  if (time !== undefined) return time;
  const message = `must be an ISO 8601 time from 1970 to ${LAST_YEAR}, such as 2027-01-31T00:00:00Z`;
  context.addIssue({ code: 'custom', message });
  return z.NEVER;
});

// Checking a zone builds a formatter, which would take a large part of the time that opens an account.
const validZones = new LRUCache<string, boolean>({
  max: 1_000,
  memoMethod: (name) => IANAZone.isValidZone(name),
});

export const timeZoneSchema = text(64).refine(
  (name) => name.length <= 64 && validZones.memo(name),
  'must be an IANA time zone, such as Europe/Berlin',
);

export const metadataSchema = z
  .unknown()
  .superRefine((value, context) => {
    const message = metadataProblem(value);
    if (message !== undefined) context.addIssue({ code: 'custom', message });
  })
  .meta({ type: 'object', description: 'Any JSON object of up to 4 KiB' }) as z.ZodType<
  Record<string, unknown>
>;

/** Values by name, such as usage or dimensions. */
export function namedValues<Value extends z.ZodType>(
  value: Value,
): z.ZodType<Record<string, z.output<Value>>> {
  const record = z.record(text(64).min(1), value);
  return z.preprocess((input, context) => {
    if (typeof input !== 'object' || input === null) return input;
    // A record would drop this name without a word, and unpriced usage would be free.
    if (Object.hasOwn(input, '__proto__')) context.addIssue('must not have the name __proto__');
    if (Object.keys(input).length > 32) context.addIssue('must have at most 32 names');
    return input;
  }, record);
}

export function isDeeperThan(value: unknown, levels: number): boolean {
  return maxJsonBytes(value, levels) === Infinity;
}

/**
 * An upper bound on the size of a parsed value as JSON, or Infinity if it is deeper than `levels`.
 * It allocates nothing, and takes a fraction of the time that serialising would.
 */
export function maxJsonBytes(value: unknown, levels: number): number {
  if (typeof value === 'string') return '""'.length + value.length * MAX_CHARACTER_BYTES;
  if (typeof value !== 'object' || value === null) return MAX_NUMBER_BYTES;
  if (levels === 0) return Infinity;

  let bytes = '{}'.length;
  if (Array.isArray(value)) {
    for (const item of value) bytes += maxJsonBytes(item, levels - 1) + ','.length;
  } else {
    for (const name in value) {
      const field = (value as Record<string, unknown>)[name];
      bytes += maxJsonBytes(name, 0) + maxJsonBytes(field, levels - 1) + ':,'.length;
    }
  }
  return bytes;
}

/** The refusal that a failed validation amounts to. An unknown field is named. */
export function refusalOf(error: Pick<z.ZodError, 'issues'>, within: string[] = []): Refused {
  const issues = error.issues
    .flatMap((issue) =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => ({ path: [...issue.path, key], message: 'is not a known field' }))
        : [issue],
    )
    .slice(0, MAX_ISSUES)
    .map(({ path, message }) => ({
      path: printable([...within, ...path].join('.')),
      message: message.endsWith('received undefined') ? 'is required' : message,
    }));
  return refuseIssues(issues);
}

function printable(name: string): string {
  return name.slice(0, 200).replace(new RegExp(UNSTORABLE, 'gu'), '\uFFFD');
}

function readTime(input: string): string | undefined {
  // `Date.parse` is many times faster than Luxon, but lenient: it would take February 30.
  const isPlain = RFC_3339.test(input) && isDayOfItsMonth(input);
  const milliseconds = isPlain ? Date.parse(input) : readAnyIsoTime(input);
  if (!(milliseconds >= 0 && milliseconds < END_OF_TIME_MS)) return undefined;
  const isCanonical = isPlain && input.length === '2027-01-31T00:00:00.000Z'.length;
  return isCanonical ? input : timeAt(milliseconds);
}

function isDayOfItsMonth(time: string): boolean {
  const day = Number(time.slice(8, 10));
  return day <= 28 || new Date(time.slice(0, 10)).getUTCDate() === day;
}

/** Returns milliseconds, or NaN. */
function readAnyIsoTime(input: string): number {
  if (input.length > 64 || !/^\d{4}-?[\dW]\d/.test(input)) return NaN;
  // People write a space for the T, and a query string turns an unescaped plus into one.
  const spelled = input.replace(/^(.{10}) /, '$1T').replace(/ (\d\d:?\d\d)$/, '+$1');
  return DateTime.fromISO(spelled, { zone: 'utc' }).toMillis();
}

function metadataProblem(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    return 'must be an object';
  }
  const isTooLarge =
    maxJsonBytes(value, MAX_DEPTH) > MAX_METADATA_BYTES &&
    Buffer.byteLength(JSON.stringify(value)) > MAX_METADATA_BYTES;
  if (isTooLarge) return 'must be at most 4 KiB';
  return contentProblem(value);
}

function contentProblem(value: unknown): string | undefined {
  if (typeof value === 'string') return UNSTORABLE.test(value) ? UNSTORABLE_PROBLEM : undefined;
  if (typeof value === 'number')
    return Number.isFinite(value) ? undefined : 'has too large a number';
  if (typeof value !== 'object' || value === null) return undefined;
  for (const [name, inner] of Object.entries(value)) {
    const problem = contentProblem(name) ?? contentProblem(inner);
    if (problem !== undefined) return problem;
  }
  return undefined;
}
