import { amountSchema } from '@meterbook/amounts';
import { descriptionSchema, timeSchema } from '@meterbook/contracts';
import { type GrantView, POOLS } from '@meterbook/credits';
import { z } from 'zod';
import { amountText, timeText } from '../../edge/http/shapes';

export const newGrant = z.strictObject({
  amount: amountSchema,
  pool: z.enum(['topUp', 'bonus']).default('topUp'),
  expiresAt: timeSchema.nullish().transform((time) => time ?? undefined),
  priority: z.int32().optional().describe('The lowest is spent first'),
  description: descriptionSchema.optional(),
});

export const grantSchema = z.object({
  id: z.string(),
  pool: z.enum(POOLS),
  amount: amountText,
  remaining: amountText,
  held: amountText,
  status: z.enum(['live', 'used', 'expired', 'revoked']),
  priority: z.int(),
  expiresAt: timeText.nullable(),
  description: z.string().nullable(),
  createdAt: timeText,
}) satisfies z.ZodType<GrantView>;
