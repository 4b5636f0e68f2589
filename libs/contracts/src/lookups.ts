import { amountText } from '@meterbook/amounts';
import { timeText } from '@meterbook/credits';
import { z } from 'zod';
import { readEndpoint } from './endpoint';

/** The usage event that was charged under a source and an id. */
export const recordedUsageSchema = z.object({
  transaction: z.string(),
  amount: amountText,
  time: timeText.describe('Its own time, or its arrival if it had none'),
  recordedAt: timeText,
  operation: z.string().optional(),
  quantity: z.int().optional(),
  usage: z.record(z.string(), z.string()).optional(),
  dimensions: z.record(z.string(), z.string()).optional(),
  member: z.string().optional(),
  metadata: z.record(z.string(), z.unknown()).optional(),
  catalogVersion: z.int().optional(),
});

export type RecordedUsage = z.output<typeof recordedUsageSchema>;

/** What decides the price of an account's usage, beside the catalog. */
export const usageTermsSchema = z.object({
  plan: z.string(),
  multiplier: amountText.optional(),
  closed: z.boolean(),
  periods: z
    .array(z.object({ start: timeText, counters: z.record(z.string(), z.int()) }))
    .describe('The present period, and the one before it if late usage may still belong there'),
  pastPlans: z
    .array(z.object({ plan: z.string(), until: timeText }))
    .describe('The plans that may still price late usage, oldest first'),
});

export type UsageTerms = z.output<typeof usageTermsSchema>;

/** Reads of many accounts at once. None of them writes, and each result is in its request's place. */
export const LOOKUPS = {
  usage: readEndpoint<{ account: string; key: string }[], (RecordedUsage | null)[]>(
    'ledger',
    'look-up-usage',
  ),
  terms: readEndpoint<string[], (UsageTerms | null)[]>('ledger', 'look-up-terms'),
  /** The ids of the accounts whose `foldAccountId` is among these. */
  spellings: readEndpoint<string[], string[]>('reporting', 'look-up-spellings'),
};

/** Ids that differ only by letter case or a final point are likely meant as one account. */
export function foldAccountId(id: string): string {
  return id.toLowerCase().replace(/\.+$/, '');
}
