import { amountSchema } from '@meterbook/amounts';
import { multiplierSchema } from '@meterbook/catalog';
import { idSchema, nameSchema, text, timeSchema, timeZoneSchema } from '@meterbook/contracts';
import { accountViewSchema, memberViewSchema } from '@meterbook/credits';
import { z } from 'zod';
import { billingChanges, billingFields } from '../billing/schemas';
import { profileChanges, profileSchema } from './profiles';

const HAS_OFFSET = /^.{10}.+(Z|[+-]\d\d(:?\d\d)?)$/i;

/** An instant, or with no offset a reading of the account's own clocks. */
const anchorSchema = z.string().transform((input, context) => {
  const parsed = timeSchema.safeParse(input);
  if (parsed.success) return HAS_OFFSET.test(input) ? parsed.data : parsed.data.replace('Z', '');
  for (const { message } of parsed.error.issues) context.addIssue(message);
  return z.NEVER;
});

const name = text(200).nullable().optional();

const termFields = {
  lowBalance: amountSchema.nullable().optional(),
  multiplier: multiplierSchema.nullish().describe('A markup or a discount on all its work'),
  memberLimit: amountSchema
    .nullish()
    .describe('The limit of every member who has none of their own'),
};

export const newAccount = z.strictObject({
  id: idSchema,
  plan: nameSchema.optional(),
  name,
  timeZone: timeZoneSchema.optional(),
  periodAnchor: anchorSchema.optional(),
  ...termFields,
  ...billingChanges,
});

export const accountChanges = z.strictObject({
  name,
  ...termFields,
  ...billingChanges,
  suspended: z.boolean().optional(),
  profile: profileChanges.nullable().optional(),
});

export const planChange = z.strictObject({
  plan: nameSchema,
  at: z.enum(['now', 'period_end']).optional(),
  restartPeriod: z
    .boolean()
    .optional()
    .describe('Ends the period now, and starts a whole one: for a new payment')
    .transform((restart) => restart || undefined),
});

export const addonChange = z.strictObject({ quantity: z.int().min(0) });

export const memberChanges = z.strictObject({
  limit: amountSchema.nullable().optional(),
  profile: profileChanges.nullable().optional(),
});

export const balanceQuery = z.strictObject({
  at: timeSchema.optional().describe('A past instant'),
});

const { id, addons, createdAt, ...terms } = accountViewSchema.shape;
const profile = profileSchema.nullable();

export const accountSchema = z.object({
  id,
  name: z.string().nullable(),
  ...terms,
  ...billingFields,
  profile,
  addons,
  createdAt,
});

export const memberSchema = memberViewSchema.extend({ profile });
