import {
  GROUPINGS,
  idSchema,
  nameSchema,
  text,
  type TimeRange,
  timeSchema,
  timeZoneSchema,
} from '@meterbook/contracts';
import { TRANSACTION_TYPES } from '@meterbook/credits';
import { z } from 'zod';
import { pageFields, pageQuery } from '../../edge/http/shapes';
import { formatSchema } from './csv';

// A query string turns an unescaped plus into a space.
const OFFSET = /^[ +-]([01]\d|2[0-3]):[0-5]\d$/;

export const rangeFields = {
  from: timeSchema.optional().describe('Inclusive; by default, the beginning'),
  to: timeSchema.optional().describe('Exclusive'),
};

export function checkRange({ from, to }: TimeRange, context: z.RefinementCtx): void {
  if (from !== undefined && to !== undefined && to < from) {
    context.addIssue({ code: 'custom', path: ['to'], message: 'must not be before from' });
  }
}

const groupBySchema = text(200)
  .transform((names, context) => {
    const given = new Set(names.split(',').map((name) => name.trim()));
    given.delete('');
    const parsed = z.array(z.enum(GROUPINGS)).safeParse([...given]);
    if (parsed.success) return parsed.data;
    context.addIssue(`must be a comma-separated choice of ${GROUPINGS.join(', ')}`);
    return z.NEVER;
  })
  .describe(`A comma-separated choice of ${GROUPINGS.join(', ')}`);

const zoneSchema = text(64)
  .transform((zone, context) => {
    if (OFFSET.test(zone)) return zone.replace(' ', '+');
    if (timeZoneSchema.safeParse(zone).success) return zone;
    context.addIssue('must be an IANA time zone, such as Europe/Berlin, or an offset');
    return z.NEVER;
  })
  .describe('An IANA name, or an offset such as +05:30; by default, UTC');

export const consumptionQuery = z
  .strictObject({
    ...rangeFields,
    account: idSchema.optional(),
    member: idSchema.optional(),
    operation: nameSchema.optional(),
    groupBy: groupBySchema.optional(),
    timeZone: zoneSchema.optional(),
    format: formatSchema,
  })
  .superRefine(checkRange);

export const previewQuery = z.strictObject(rangeFields).superRefine(checkRange);

export const transactionsQuery = pageQuery.extend({ type: z.enum(TRANSACTION_TYPES).optional() });

export const accountsQuery = z.strictObject({
  ...pageFields,
  search: text(200).optional().describe('Part of an id or a name, in any case'),
  plan: nameSchema.optional(),
  closed: z.stringbool().optional().describe('Lists the closed accounts in place of the open ones'),
});
