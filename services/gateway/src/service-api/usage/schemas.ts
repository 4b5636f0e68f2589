import { amountText } from '@meterbook/amounts';
import { nameSchema, usageEventSchema } from '@meterbook/contracts';
import { z } from 'zod';

export const usageQuery = z.strictObject({
  wait: z.stringbool().default(false).describe("Responds with 200 after the ledger's commit"),
});

export const usageBody = z.union([usageEventSchema, z.array(usageEventSchema)]);

export const queuedSchema = z.object({
  accepted: z.int(),
  rejected: z.array(z.object({ index: z.int(), code: z.string(), message: z.string() })),
});

export type Queued = z.output<typeof queuedSchema>;

const usageResult = z.object({
  id: z.string().nullable(),
  status: z.enum(['charged', 'duplicate', 'rejected']),
  amount: amountText.optional(),
  code: z.string().optional(),
  message: z.string().optional(),
});

export type UsageResult = z.output<typeof usageResult>;

export const usageResults = z.object({ results: z.array(usageResult) });

export const deadLetterChoice = z.strictObject({
  ids: z.array(nameSchema).max(1_000).optional().describe('By default, all'),
});

export const retriedSchema = z.object({ charged: z.int(), remaining: z.int() });
