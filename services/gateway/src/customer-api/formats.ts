import { type Amount, type AmountText, formatAmount } from '@meterbook/amounts';
import { UNLIMITED } from '@meterbook/contracts';
import { type Time, timeAt } from '@meterbook/credits';
import { z } from 'zod';

export const DAY_MS = 86_400_000;

/** Today and so many UTC days before it: from the start of the first, to the start of tomorrow. */
export function todayAndDaysBefore(now: number, days: number): { from: Time; to: Time } {
  const today = now - (now % DAY_MS);
  return { from: timeAt(today - days * DAY_MS), to: timeAt(today + DAY_MS) };
}

/** The UTC day of an instant, as `2027-01-31`. */
export function dayOf(instant: number): string {
  return timeAt(instant).slice(0, 10);
}

/** Credits as a JSON number. It is the last step: all arithmetic comes before it. */
export function asNumber(credits: Amount | AmountText | null): number {
  if (credits === null) return UNLIMITED;
  return Number(typeof credits === 'bigint' ? formatAmount(credits) : credits);
}

export function withoutMilliseconds(time: Time): string {
  return time.replace(/\.\d+Z$/, 'Z');
}

export const numberOrUnlimited = z.number().describe(`${UNLIMITED} is unlimited`);
