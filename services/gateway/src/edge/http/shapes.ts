import { text } from '@meterbook/contracts';
import { z } from 'zod';

/** A whole number in a query, where it arrives as text. */
export function wholeNumberParameter(min: number, max?: number): z.ZodCoercedNumber {
  const error = `must be a whole number from ${min}${max === undefined ? '' : ` to ${max}`}`;
  const schema = z.coerce.number({ error }).int({ error, abort: true }).min(min, error);
  return max === undefined ? schema : schema.max(max, error);
}

export const pageFields = {
  limit: wholeNumberParameter(1, 1_000).default(50),
  cursor: text(512).min(1).optional().describe('The `nextCursor` of the page before'),
};

/** For lists whose cursor is a position. */
export const pageQuery = z.strictObject({
  ...pageFields,
  cursor: z
    .string()
    .regex(/^[1-9]\d{0,14}$/, 'must be the nextCursor of an earlier page')
    .optional()
    .describe('The `nextCursor` of the page before'),
});

export type PageQuery = z.output<typeof pageQuery>;

export const webAddress = text(2_048).superRefine((address, context) => {
  if (!/^https?:\/\/[^\s\p{Cc}]+$/iu.test(address) || !URL.canParse(address)) {
    context.addIssue('must be an http or https URL');
  } else if (new URL(address).username || new URL(address).password) {
    context.addIssue('must not have a user name or password');
  }
});

export const noFields = z.strictObject({});

export function pageSchema(item: z.ZodType): z.ZodType {
  return z.object({ data: z.array(item), nextCursor: z.string().nullable() });
}

export const errorSchema = z.object({
  code: z.string(),
  message: z.string(),
  details: z.record(z.string(), z.unknown()).optional(),
});

/** What a schema accepts, in OpenAPI's dialect of JSON Schema. */
export function jsonSchemaOf(schema: z.ZodType): object {
  return z.toJSONSchema(schema, { io: 'input', target: 'openapi-3.0', unrepresentable: 'any' });
}
