export const DAY_MS = 86_400_000;

type Instant = string | number;

function formatter(options: Intl.DateTimeFormatOptions): (time: Instant) => string {
  // Times are shown in UTC, so that every operator sees the same days as the API's reports.
  const format = new Intl.DateTimeFormat('en-US', { timeZone: 'UTC', ...options });
  return (time) => format.format(new Date(time));
}

const DAY = { month: 'short', day: 'numeric' } as const;
const CLOCK = { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } as const;

export const showDay = formatter(DAY);
export const showWeekday = formatter({ ...DAY, weekday: 'short' });
export const showDate = formatter({ ...DAY, year: 'numeric' });
export const showTime = formatter({ ...DAY, year: 'numeric', ...CLOCK });

const showClock = formatter(CLOCK);

/** A time that stands beside another. Its date is left out if the two share it. */
export function showTimeBeside(time: Instant, other: Instant): string {
  return (dayOf(time) === dayOf(other) ? showClock : showTime)(time);
}

// A customer reads times on their own clock.
const LOCAL = { timeZone: undefined };
export const showLocalDate = formatter({ ...DAY, year: 'numeric', ...LOCAL });
export const showLocalTime = formatter({ ...DAY, ...CLOCK, ...LOCAL });
export const showLocalClock = formatter({ ...CLOCK, ...LOCAL });

/** The UTC day of an instant, as `2027-01-31`. */
export function dayOf(time: Instant): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function isDay(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text)) && dayOf(text) === text;
}

export function addDays(day: string, days: number): string {
  return dayOf(Date.parse(day) + days * DAY_MS);
}

/** Both ends are included. */
export interface DayRange {
  first: string;
  last: string;
}

export function lastDays(count: number): DayRange {
  const last = dayOf(Date.now());
  return { first: addDays(last, 1 - count), last };
}

export function countDays({ first, last }: DayRange): number {
  return (Date.parse(last) - Date.parse(first)) / DAY_MS + 1;
}

export function daysIn(range: DayRange): string[] {
  return Array.from({ length: countDays(range) }, (_, index) => addDays(range.first, index));
}
