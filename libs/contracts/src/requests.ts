import type { Refused } from '@meterbook/credits';
import { z } from 'zod';
import { endpoint } from './endpoint';
import { isId, text } from './fields';
import type { TimeRange } from './reporting';

/** How many endpoints that are no route's pattern an account may have in a day. */
export const MAX_PATHS_PER_DAY = 200;
/** The endpoint of the paths past those. */
export const OTHER_ENDPOINT = 'other';
export const MAX_ENDPOINT_LENGTH = 512;

const count = z.int().nonnegative();

const requestCountSchema = z.object({
  account: z.string().refine(isId),
  day: z.iso.date(),
  endpoint: text(MAX_ENDPOINT_LENGTH),
  /** The caller chose the endpoint's name, so it counts toward `MAX_PATHS_PER_DAY`. */
  isPath: z.boolean(),
  requests: count.positive(),
  errors: count,
  microseconds: count,
});

/** A message of `REQUESTS_QUEUE`. However often it is sent or delivered, it keeps its id. */
export const requestBatchSchema = z.object({ id: z.uuid(), counts: z.array(requestCountSchema) });

/** Some of an account's calls to one endpoint on one UTC day. */
export type RequestCount = z.output<typeof requestCountSchema>;
export type RequestBatch = z.output<typeof requestBatchSchema>;

/** The range takes in each UTC day that it touches. */
export interface RequestsQuery extends TimeRange {
  account?: string;
}

export const requestsRowSchema = z.object({
  day: z.iso.date(),
  endpoint: z.string(),
  requests: z.int(),
  errors: z.int(),
  averageMs: z.number(),
});

export type RequestsRow = z.output<typeof requestsRowSchema>;

export const REQUESTS = {
  /** Sorted by day and endpoint. */
  readReport: endpoint<RequestsQuery, { rows: RequestsRow[] } | Refused>(
    'reporting',
    'read-requests',
  ),
  /** One account's report, and in `total` all the calls that it has ever made. */
  readRecent: endpoint<Required<RequestsQuery>, { rows: RequestsRow[]; total: number } | Refused>(
    'reporting',
    'read-recent-requests',
  ),
  /** The plan that limits an account's calls while the ledger cannot say. `null`: no account. */
  readPlan: endpoint<{ account: string }, string | null>('reporting', 'read-plan'),
};
