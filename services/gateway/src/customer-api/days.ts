import { type Time, timeAt } from '@meterbook/credits';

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
