import { type Time, timeText } from '@meterbook/credits';
import { z } from 'zod';
import { readEndpoint } from './endpoint';
import type { WithFreshness } from './reporting';

export const auditEntrySchema = z.object({
  at: timeText,
  type: z.string().describe('The type of the credit event, or `CatalogPublished`'),
  account: z.string().nullable(),
  actor: z
    .string()
    .nullable()
    .describe('The id of the key; `null` if none asked, or none was recorded'),
  version: z.int().describe("The event's place in its account, or the catalog's version"),
  details: z.record(z.string(), z.union([z.string(), z.number(), z.null()])),
});

export type AuditEntry = z.output<typeof auditEntrySchema>;

/** An entry's place in the trail. `position` orders those of one instant. */
export interface AuditPlace {
  at: Time;
  position: number;
}

export interface AuditSearch {
  account?: string;
  actor?: string;
  before?: AuditPlace;
  limit: number;
}

/** The changes to accounts, newest first. */
export const LIST_AUDIT_ENTRIES = readEndpoint<
  AuditSearch,
  WithFreshness<{ data: (AuditEntry & AuditPlace)[] }>
>('reporting', 'list-audit-entries');
