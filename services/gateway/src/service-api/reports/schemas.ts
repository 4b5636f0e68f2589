import {
  DIMENSION_PREFIX,
  type DimensionGrouping,
  type Grouping,
  GROUPINGS,
  idSchema,
  isDimension,
  nameSchema,
  text,
  type TimeRange,
  timeSchema,
  timeZoneSchema,
  zoneNamed,
} from '@meterbook/contracts';
import { type Time, timeAt, TRANSACTION_TYPES } from '@meterbook/credits';
import { DateTime } from 'luxon';
import { z } from 'zod';
import { pageFields, pageQuery } from '../../edge/http/shapes';
import { csvFields } from './csv';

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

const MAX_DIMENSIONS = 8;
const GROUPING_CHOICES = `${GROUPINGS.join(', ')}, ${DIMENSION_PREFIX}NAME`;

const groupBySchema = text(1_000)
  .transform((names, context) => {
    const given = [...new Set(names.split(',').map((name) => name.trim()))].filter(Boolean);
    if (!given.every(isGrouping)) {
      context.addIssue(`must be a comma-separated choice of ${GROUPING_CHOICES}`);
      return z.NEVER;
    }
    if (given.filter(isDimension).length > MAX_DIMENSIONS) {
      context.addIssue(`must have at most ${MAX_DIMENSIONS} dimensions`);
    }
    return given;
  })
  .describe(`A comma-separated choice of ${GROUPING_CHOICES}`);

function isGrouping(name: string): name is Grouping | DimensionGrouping {
  return isDimension(name) ? name !== DIMENSION_PREFIX : GROUPINGS.includes(name as Grouping);
}

const zoneSchema = text(64)
  .transform((zone, context) => {
    if (OFFSET.test(zone)) return zone.replace(' ', '+');
    if (timeZoneSchema.safeParse(zone).success) return zone;
    context.addIssue('must be an IANA time zone, such as Europe/Berlin, or an offset');
    return z.NEVER;
  })
  .describe('An IANA name, or an offset such as +05:30; by default, UTC');

// A date has no `T`, no space, and none of an offset's signs but the hyphen.
const BARE_DATE = /^[\dW-]+$/;

const boundSchema = z.string().transform((input, context) => {
  const parsed = timeSchema.safeParse(input);
  if (parsed.success) return { time: parsed.data, isDate: BARE_DATE.test(input) };
  for (const { message } of parsed.error.issues) context.addIssue(message);
  return z.NEVER;
});

/** A range whose bare dates are days in `timeZone`. A schema with these ends in `resolveRange`. */
export const zonedRangeFields = {
  from: boundSchema.optional().describe('Inclusive. A bare date starts in `timeZone`'),
  to: boundSchema.optional().describe('Exclusive. A bare date starts in `timeZone`'),
  timeZone: zoneSchema.optional(),
};

type ZonedRange = z.output<z.ZodObject<typeof zonedRangeFields>>;

export function resolveRange<Query extends ZonedRange>(
  { from, to, ...query }: Query,
  context: z.RefinementCtx,
): Omit<Query, 'from' | 'to'> & TimeRange {
  const timeOf = (bound: ZonedRange['from']): Time | undefined =>
    bound?.isDate && query.timeZone ? startOfDay(bound.time, query.timeZone) : bound?.time;
  const range = { from: timeOf(from), to: timeOf(to) };
  checkRange(range, context);
  return { ...query, ...range };
}

/** Where the clocks skip midnight, the day starts when they do; where they repeat it, at the first. */
function startOfDay(midnightInUtc: Time, timeZone: string): Time {
  const midnight = DateTime.fromISO(midnightInUtc.slice(0, 10), { zone: zoneNamed(timeZone) });
  return timeAt(Math.max(0, Math.min(...midnight.getPossibleOffsets().map(Number))));
}

export const consumptionQuery = z
  .strictObject({
    ...zonedRangeFields,
    account: idSchema.optional(),
    member: idSchema.optional(),
    operation: nameSchema.optional(),
    groupBy: groupBySchema.optional(),
    include: z.enum(['usage']).optional().describe('Adds the summed `usage`'),
    ...csvFields,
  })
  .transform(resolveRange);

export const statementQuery = z
  .strictObject({ ...zonedRangeFields, account: idSchema.optional(), ...csvFields })
  .transform(resolveRange);

export const previewQuery = z.strictObject(rangeFields).superRefine(checkRange);

const transactionFields = {
  type: z.enum(TRANSACTION_TYPES).optional(),
  ...zonedRangeFields,
  rangeBy: z
    .enum(['time', 'createdAt'])
    .optional()
    .describe('What `from` and `to` apply to; by default `time`, or without one `createdAt`'),
  operation: nameSchema.optional(),
  member: idSchema.optional(),
  source: text(1_024).min(1).optional().describe('Keeps the charges of usage events from there'),
  ...csvFields,
  format: csvFields.format.describe('CSV has every match, and no pages'),
};

export const accountTransactionsQuery = pageQuery.extend(transactionFields).transform(resolveRange);

export const transactionsQuery = z
  .strictObject({ ...pageFields, account: idSchema.optional(), ...transactionFields })
  .transform(resolveRange);

export const accountsQuery = z.strictObject({
  ...pageFields,
  search: text(200).optional().describe('Part of an id or a name, in any case'),
  plan: nameSchema.optional(),
  include: z.enum(['balance']).optional().describe("Adds each account's `balance`"),
  closed: z.stringbool().optional().describe('Lists the closed accounts in place of the open ones'),
});
