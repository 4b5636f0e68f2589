import { idSchema, nameSchema, text } from '@meterbook/contracts';
import { type ChargePart, correctedSchema, CORRECTIONS } from '@meterbook/credits';
import { z } from 'zod';
import { resolveRange, zonedRangeFields } from '../reports/schemas';

/** Where a correction goes on. In a dry run it also has what the last account would have released. */
const placeSchema = z.strictObject({
  next: text(512),
  account: idSchema.optional(),
  released: z
    .array(
      z.strictObject({
        version: z.int().min(0),
        amount: z.string().regex(/^\d{1,20}(\.\d{1,6})?$/),
        overage: z.literal(true).optional(),
      }),
    )
    .optional(),
});

export function cursorOf(place: {
  next: string;
  account?: string;
  released?: ChargePart[];
}): string {
  return Buffer.from(JSON.stringify(place)).toString('base64url');
}

const cursorSchema = z.string().transform((cursor, context) => {
  try {
    return placeSchema.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
  } catch {
    context.addIssue('must be the nextCursor of an earlier page');
    return z.NEVER;
  }
});

export const correctionRequest = z
  .strictObject({
    type: z.enum(CORRECTIONS),
    from: zonedRangeFields.from.unwrap().describe('Inclusive'),
    to: zonedRangeFields.to.unwrap().describe('Exclusive'),
    timeZone: zonedRangeFields.timeZone,
    reason: text(200)
      .regex(/\S/, 'must say why')
      .describe("Customers see it, as each transaction's description"),
    account: idSchema.optional(),
    operation: nameSchema.optional(),
    source: text(1_024).min(1).optional().describe('The `source` of usage events'),
    dryRun: z.boolean().optional().describe('Says what would happen, and changes nothing'),
    cursor: cursorSchema.optional().describe('The `nextCursor` of the page before'),
  })
  .transform(resolveRange);

export type CorrectionRequest = z.output<typeof correctionRequest>;

export const correctionPage = correctedSchema.extend({
  examined: z.int().describe('How many charges it looked at, whatever their source'),
  estimate: z.int().optional().describe('On the first page: about how many all pages will look at'),
  nextCursor: z.string().nullable().describe('Send the request again with it, until it is `null`'),
});

export type CorrectionPage = z.output<typeof correctionPage>;
