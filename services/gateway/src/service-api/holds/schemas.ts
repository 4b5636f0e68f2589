import { amountSchema } from '@meterbook/amounts';
import { annotationFields, measureFields } from '@meterbook/contracts';
import { type HoldView, MAX_HOLD_SECONDS } from '@meterbook/credits';
import { z } from 'zod';
import { amountText, pageQuery, timeText } from '../../edge/http/shapes';
import { checkSpend, spendFields } from '../charges/schemas';

const DEFAULT_TTL_SECONDS = 300;
const ttlSeconds = z.int().min(1).max(MAX_HOLD_SECONDS);

export const newHold = z
  .strictObject({ ...spendFields, ttlSeconds: ttlSeconds.default(DEFAULT_TTL_SECONDS) })
  .superRefine(checkSpend);

export const holdCapture = z.strictObject({
  ...measureFields,
  amount: amountSchema.optional(),
  ...annotationFields,
});

export const holdExtension = z.strictObject({ ttlSeconds: ttlSeconds.describe('From now') });

export const holdsQuery = pageQuery.extend({ status: z.literal('open').optional() });

export const holdSchema = z.object({
  id: z.string(),
  amount: amountText,
  status: z.enum(['open', 'captured', 'released', 'expired']),
  expiresAt: timeText,
  available: amountText.nullable(),
  plan: z.string(),
  priority: z.string(),
  operation: z.string().nullable(),
  member: z.string().nullable(),
  createdAt: timeText,
}) satisfies z.ZodType<HoldView>;
