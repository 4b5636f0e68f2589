import { amountSchema, ONE_CREDIT, parseAmount } from '@meterbook/amounts';
import { z } from 'zod';

/** The largest number that the customer API's clients and a 32-bit column can hold. */
export const MAX_INT32 = 2_147_483_647;

// `1e6` and `1000.0` are whole numbers. `1.000` is left out: its writer means a thousand.
const WHOLE_NUMBER_TEXT = /^\d{1,16}(\.00?|e\+?\d{1,2})?$/i;
const CONTROL_OR_LONE_SURROGATE = /[\p{Cc}\p{Cs}]/u;

// prettier-ignore
const SYNONYMS = new Map(Object.entries({
  hourly: 'hour', daily: 'day', weekly: 'week', monthly: 'month', yearly: 'year', annual: 'year',
  annually: 'year', once: 'onetime', oneoff: 'onetime',
}));

/** Text for people: one line, in any script. */
export function text(maxLength: number): z.ZodType<string> {
  return stringOrInteger(
    z
      .string('must be text')
      .trim()
      .min(1, 'must not be empty')
      .max(maxLength, `must be at most ${maxLength} characters`)
      .refine(
        (value) => !CONTROL_OR_LONE_SURROGATE.test(value),
        'must be one line, with no control characters or lone surrogates',
      ),
  );
}

/** Text for programs, which goes as it is into headers and reports. */
export const keySchema = stringOrInteger(
  z
    .string('must be text')
    .regex(
      /^[A-Za-z0-9][\w.:/@|+-]{0,127}$/,
      'must be 1 to 128 of A-Z a-z 0-9 _ - . : / @ | +, starting with a letter or digit',
    ),
);

/** The name of a counter, a usage or a dimension, which becomes a field of JSON objects. */
export const nameSchema = z
  .string('must be text')
  .regex(
    /^[A-Za-z0-9][\w.-]{0,63}$/,
    'must be 1 to 64 of A-Z a-z 0-9 _ - ., starting with a letter or digit',
  )
  .refine((name) => !(name in Object.prototype), 'is a reserved name');

export const positiveAmountSchema = amountSchema.refine(
  (amount) => amount !== '0',
  'must be more than 0',
);

const MAX_MULTIPLIER = 1_000_000n;

/** A markup or a discount: 1.2 adds a fifth. */
export const multiplierSchema = amountSchema.refine(
  (multiplier) => parseAmount(multiplier) <= MAX_MULTIPLIER * ONE_CREDIT,
  `must be at most ${MAX_MULTIPLIER}`,
);

/** The key of something elsewhere in the catalog. It may be typed in any case. */
export const referenceSchema = z.preprocess(
  (input) => (typeof input === 'string' ? input.normalize('NFKC').trim() : input),
  keySchema,
);

export const flagSchema = z
  .preprocess((input) => {
    const word =
      typeof input === 'string' || typeof input === 'number' ? foldWord(String(input)) : '';
    if (/^(true|yes|y|on|1)$/.test(word)) return true;
    return /^(false|no|n|off|0)$/.test(word) ? false : input;
  }, z.boolean('must be true or false'))
  .prefault(false);

/** A word without what typing may vary: its case, its width, its padding and a final point. */
export function foldWord(written: string): string {
  return written.normalize('NFKC').trim().toLowerCase().replace(/\.$/, '');
}

/** A keyword with no spaces, dashes or underscores, and with `monthly` as `month`. */
export function foldKeyword(written: string): string {
  const word = foldWord(written).replace(/(?<=\w)[\s_-]+(?=[a-z])/g, '');
  return SYNONYMS.get(word) ?? word;
}

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): z.ZodType<number> {
  const message = `must be a whole number from ${min} to ${max}`;
  return z.preprocess(
    (input) => (typeof input === 'string' && WHOLE_NUMBER_TEXT.test(input) ? Number(input) : input),
    z.int({ error: message, abort: true }).min(min, message).max(max, message),
  );
}

export function oneOf<const Choice extends string>(...choices: Choice[]): z.ZodType<Choice> {
  return z.preprocess(
    (input) =>
      (typeof input === 'string' &&
        choices.find((each) => foldKeyword(each) === foldKeyword(input))) ||
      input,
    z.enum(choices, `must be one of ${choices.join(', ')}`),
  );
}

export function listOf<Item>(item: z.ZodType<Item>, max: number): z.ZodArray<z.ZodType<Item>> {
  return z.array(item, 'must be a list').max(max, `must have at most ${max} entries`);
}

/** Values by name, sorted so that the order in which they were written makes no difference. */
export function byName<Value>(
  value: z.ZodType<Value>,
  max: number,
): z.ZodType<Record<string, Value>> {
  const record = z
    .record(nameSchema, value, {
      error: (issue) =>
        issue.code === 'invalid_key' ? issue.issues[0]?.message : 'must be a mapping',
    })
    .refine((values) => Object.keys(values).length <= max, `must have at most ${max} entries`)
    .overwrite((values) => sortedByName(Object.entries(values)));
  return z.preprocess(refusePrototypeKey, record);
}

export function sortedByName<Value>(entries: [string, Value][]): Record<string, Value> {
  return Object.fromEntries(entries.toSorted(([first], [second]) => (first < second ? -1 : 1)));
}

/** An object that refuses the fields it does not know. */
export function mapping<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'invalid_type' ? 'must be a mapping' : undefined),
  });
}

/** As everywhere in the API, an integer stands for its digits. */
function stringOrInteger(schema: z.ZodString): z.ZodType<string> {
  return z.preprocess((input) => (Number.isSafeInteger(input) ? String(input) : input), schema);
}

// Zod drops this key from a record without a word, which would make a rate or a limit vanish.
function refusePrototypeKey(input: unknown, context: z.RefinementCtx): unknown {
  if (typeof input === 'object' && input !== null && Object.hasOwn(input, '__proto__')) {
    context.addIssue({ code: 'custom', path: ['__proto__'], message: 'is a reserved name' });
  }
  return input;
}
