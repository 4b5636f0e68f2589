import { type RequestsRow, UNLIMITED } from '@meterbook/contracts';
import { z } from 'zod';
import { numberOrUnlimited } from '../numbers';
import { type Admission, remainingIn } from '../rate-limits/admission';

export const requestSummarySchema = z.object({
  total_requests: z.int(),
  today_requests: z.int(),
  rate_limit: z.object({
    limit_per_minute: numberOrUnlimited,
    remaining_per_minute: numberOrUnlimited,
    limit_per_day: numberOrUnlimited,
    remaining_per_day: numberOrUnlimited,
    reset: z.int().describe("Unix seconds at which this minute's window ends"),
  }),
  daily_breakdown: z.array(
    z.object({
      date: z.iso.date(),
      endpoint: z.string(),
      total_requests: z.int(),
      avg_response_time_ms: z.number(),
      error_count: z.int(),
    }),
  ),
});

export type RequestSummary = z.output<typeof requestSummarySchema>;

export function toRequestSummary(
  { total, rows, today }: { total: number; rows: RequestsRow[]; today: string },
  { minute, day }: Admission,
): RequestSummary {
  return {
    total_requests: total,
    today_requests: rows.reduce((sum, row) => sum + (row.day === today ? row.requests : 0), 0),
    rate_limit: {
      limit_per_minute: minute.limit ?? UNLIMITED,
      remaining_per_minute: remainingIn(minute),
      limit_per_day: day.limit ?? UNLIMITED,
      remaining_per_day: remainingIn(day),
      reset: minute.endsAt / 1_000,
    },
    daily_breakdown: rows
      .toSorted((first, second) => Date.parse(second.day) - Date.parse(first.day))
      .map((row) => ({
        date: row.day,
        endpoint: row.endpoint,
        total_requests: row.requests,
        avg_response_time_ms: row.averageMs,
        error_count: row.errors,
      })),
  };
}
