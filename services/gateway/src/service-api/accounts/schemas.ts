import { amountSchema } from '@meterbook/amounts';
import { idSchema, nameSchema, text, timeSchema, timeZoneSchema } from '@meterbook/contracts';
import type { BalanceView } from '@meterbook/credits';
import { z } from 'zod';
import { amountText, timeText } from '../../edge/http/shapes';
import { profileChanges, profileSchema } from './profile-schema';
import type { NamedAccount, NamedMember } from './profiles';

const HAS_OFFSET = /^.{10}.+(Z|[+-]\d\d(:?\d\d)?)$/i;

/** An instant, or with no offset a reading of the account's own clocks. */
const anchorSchema = z.string().transform((input, context) => {
  const parsed = timeSchema.safeParse(input);
  if (parsed.success) return HAS_OFFSET.test(input) ? parsed.data : parsed.data.replace('Z', '');
  for (const { message } of parsed.error.issues) context.addIssue(message);
  return z.NEVER;
});

const name = text(200).nullable().optional();
const lowBalance = amountSchema.nullable().optional();

export const newAccount = z.strictObject({
  id: idSchema,
  plan: nameSchema.optional(),
  name,
  timeZone: timeZoneSchema.optional(),
  periodAnchor: anchorSchema.optional(),
  lowBalance,
});

export const accountChanges = z.strictObject({
  name,
  lowBalance,
  suspended: z.boolean().optional(),
  profile: profileChanges.nullable().optional(),
});

export const planChange = z.strictObject({
  plan: nameSchema,
  at: z.enum(['now', 'period_end']).optional(),
});

export const addonChange = z.strictObject({ quantity: z.int().min(0) });

export const memberChanges = z.strictObject({
  limit: amountSchema.nullable().optional(),
  profile: profileChanges.nullable().optional(),
});

export const balanceQuery = z.strictObject({
  at: timeSchema.optional().describe('A past instant'),
});

export const accountSchema = z.object({
  id: z.string(),
  name: z.string().nullable(),
  plan: z.string(),
  scheduledPlan: z.string().nullable(),
  timeZone: z.string(),
  periodAnchor: timeText,
  lowBalance: amountText.nullable(),
  suspended: z.boolean(),
  profile: profileSchema.nullable(),
  addons: z.array(
    z.object({
      code: z.string(),
      type: z.enum(['recurring', 'one_time']),
      quantity: z.int(),
      nextQuantity: z.int().optional(),
      createdAt: timeText,
      updatedAt: timeText,
    }),
  ),
  createdAt: timeText,
}) satisfies z.ZodType<NamedAccount>;

export const memberSchema = z.object({
  id: z.string(),
  limit: amountText.nullable(),
  used: amountText,
  profile: profileSchema.nullable(),
}) satisfies z.ZodType<NamedMember>;

const pool = z.object({ available: amountText, held: amountText, used: amountText });

export const balanceSchema = z.object({
  account: z.string(),
  plan: z.string(),
  allowance: amountText.nullable(),
  balance: amountText.nullable(),
  available: amountText.nullable(),
  held: amountText,
  debt: amountText,
  used: amountText,
  period: z.object({ start: timeText, end: timeText }),
  pools: z.object({ recurring: pool, rollover: pool, bonus: pool, topUp: pool }),
  counters: z.record(z.string(), z.object({ used: z.int(), limit: z.int().nullable() })),
}) satisfies z.ZodType<BalanceView>;

export const storedEventSchema = z.object({
  version: z.int(),
  type: z.string(),
  data: z.record(z.string(), z.unknown()),
  recordedAt: timeText,
  hash: z.string(),
});
