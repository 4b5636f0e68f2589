import { type DateOrder, readDate } from './dates';
import type { LocalTime } from './local-time';

const CLOCK = new RegExp(
  String.raw`^(?:(?:t|:|,?\s+(?:at\s+)?)?` +
    String.raw`(?<hour>\d\d|\d(?=[:.]))(?<mark>[:.]?)(?<minute>[0-5]\d)` +
    String.raw`(?:\k<mark>(?<second>[0-5]\d)(?:[.,](?<fraction>\d{1,18}))?)?` +
    String.raw`\s*(?:(?<half>[ap])\.?m\.?)?` +
    String.raw`\s*(?<utc>z|utc|gmt)?` +
    String.raw`(?:(?<sign>[+-])(?<offsetHours>[01]?\d):?(?<offsetMinutes>[0-5]\d)?(?:\s+(?:utc|gmt))?)?)?$`,
  'i',
);

// Seconds since 1970 have 10 digits from 2001 on. Each finer unit adds three.
const EPOCH = /^([1-4]\d{9})((?:\d{3}){0,3})(?:[.,](\d{1,9}))?$/;
const GROUPED = /^\d([,.\s])\d{3}(?:\1\d{3}){2,}$/;

/**
 * Returns an instant in UTC with every digit that was written and no trailing zeros, such as
 * `2023-11-16T18:15:46.68059Z`. Returns `undefined` if the text is not a time.
 */
export function readTime(
  text: string,
  order: DateOrder | undefined,
  local: LocalTime,
): string | undefined {
  const epoch = EPOCH.exec(GROUPED.test(text) ? text.replace(/\D/g, '') : text);
  if (epoch) return toInstant(Number(epoch[1]) * 1000, epoch.slice(2).join(''));

  const date = readDate(text, order);
  const clock = date && CLOCK.exec(date.rest)?.groups;
  if (!date || !clock) return undefined;

  const {
    minute = 0,
    second = 0,
    fraction = '',
    utc,
    sign,
    offsetHours = 0,
    offsetMinutes = 0,
  } = clock;
  const hour = toHourOfDay(Number(clock.hour ?? 0), clock.half);
  if (hour === undefined) return undefined;

  const wallMs = date.midnightMs + ((hour * 60 + Number(minute)) * 60 + Number(second)) * 1000;
  if (!utc && !sign) return toInstant(local.toEpochMs(wallMs), fraction);
  const offsetMs = (Number(offsetHours) * 60 + Number(offsetMinutes)) * 60_000;
  return toInstant(sign === '-' ? wallMs + offsetMs : wallMs - offsetMs, fraction);
}

/** Explains why `readTime` could not read a text, and how to fix it. */
export function whyNoTime(text: string): string {
  if (/^\d{5}([.,]\d+)?$/.test(text)) {
    return "looks like a spreadsheet's day number. Format the column as a date, and save it again";
  }
  if (/\d\s*([ap]m\s+)?[a-z]{2,4}t$/i.test(text)) {
    return 'names a zone by its initials, which several share. Write an offset, or none with --time-zone';
  }
  return 'is not a time, such as 2026-03-14T09:30:00Z';
}

function toHourOfDay(hour: number, half: string | undefined): number | undefined {
  if (!half) return hour < 24 ? hour : undefined;
  if (hour < 1 || hour > 12) return undefined;
  return (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
}

function toInstant(wholeSecondMs: number, fraction: string): string {
  const digits = fraction.replace(/0+$/, '');
  return `${new Date(wholeSecondMs).toISOString().slice(0, -5)}${digits && `.${digits}`}Z`;
}
