import { type AmountText, divideRoundingUp, ONE_CREDIT, parseAmount } from '@meterbook/amounts';
import { type RequestsRow, UNLIMITED } from '@meterbook/contracts';
import { timeText } from '@meterbook/credits';
import { z } from 'zod';
import type { Standing } from '../account-reader';
import { numberOrUnlimited, withoutMilliseconds } from '../formats';
import { type Admission, remainingIn } from '../rate-limits/admission';

export const creditSummarySchema = z.object({
  available_credits: numberOrUnlimited,
  subscription_credits: numberOrUnlimited,
  purchased_credits: z.int(),
  credits_used_this_month: z.int(),
  plan: z.string(),
  current_period_end: timeText,
});

export type CreditSummary = z.output<typeof creditSummarySchema>;

/** Whole credits, rounded so that a customer is never shown more than there is. */
export function toCreditSummary({ balance, plan }: Standing): CreditSummary {
  const { available, allowance, used, pools, period } = balance;
  const purchased = parseAmount(pools.topUp.available) + parseAmount(pools.bonus.available);
  return {
    available_credits: roundedDown(available),
    subscription_credits: roundedDown(allowance),
    purchased_credits: Number(purchased / ONE_CREDIT),
    credits_used_this_month: Number(divideRoundingUp(parseAmount(used), ONE_CREDIT)),
    plan: plan.name,
    current_period_end: withoutMilliseconds(period.end),
  };
}

function roundedDown(credits: AmountText | null): number {
  return credits === null ? UNLIMITED : Number(parseAmount(credits) / ONE_CREDIT);
}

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
