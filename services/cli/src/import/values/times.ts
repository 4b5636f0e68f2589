import { type DateOrder, readDate, WEEKDAY } from './dates';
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

// The hours from UTC of the initials that `date` and mail headers write. Where zones share them,
// `--time-zone` must say which is meant, unless RFC 5322 has settled it.
// prettier-ignore
const INITIALS: Partial<Record<string, number[]>> = {
  EST: [-5], EDT: [-4], CDT: [-5], MST: [-7], MDT: [-6], PST: [-8], PDT: [-7], AKST: [-9], AKDT: [-8],
  HST: [-10], AST: [-4], ADT: [-3], WET: [0], WEST: [1], BST: [1], CET: [1], CEST: [2], EET: [2],
  EEST: [3], MSK: [3], WAT: [1], CAT: [2], SAST: [2], EAT: [3], IDT: [3], PKT: [5], WIB: [7], HKT: [8],
  JST: [9], KST: [9], AWST: [8], ACST: [9.5], ACDT: [10.5], AEST: [10], AEDT: [11], NZST: [12],
  NZDT: [13], CST: [-6, 8, -5], IST: [5.5, 2, 1],
};
const ZONE_INITIALS = /\s([A-Z]{2,3}[TKB])$/;
/** JavaScript ends a date with its zone's name: `GMT+0100 (Central European Standard Time)`. */
const ZONE_COMMENT = /(?<=[+-]\d{4})\s\(.*\)$/;

/** Whether the text is a time of day with no date, such as `09:15` or `9:15:00 PM`. */
export function isClock(text: string): boolean {
  return /^\d\d?:/.test(text) && CLOCK.test(text);
}

/**
 * Returns an instant in UTC with every digit that was written and no trailing zeros, such as
 * `2023-11-16T18:15:46.68059Z`. Returns `undefined` if the text is not a time. With `day`,
 * the text is a time of day, and `day` is its date.
 */
export function readTime(
  text: string,
  order: DateOrder | undefined,
  local: LocalTime,
  day?: string,
): string | undefined {
  const epoch = EPOCH.exec(GROUPED.test(text) ? text.replace(/\D/g, '') : text);
  if (epoch) return toInstant(Number(epoch[1]) * 1000, epoch.slice(2).join(''));

  const date = readDate(day ?? text, order);
  if (!date) return undefined;
  const rest = (day === undefined ? date.rest : text).replace(ZONE_COMMENT, '');
  // People use initials loosely, as in EST all year. Programs, which also write the weekday, do not.
  const clock = CLOCK.exec(
    WEEKDAY.test(text) ? withOffset(rest, date.midnightMs, local) : rest,
  )?.groups;
  if (!clock) return undefined;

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
  if (isClock(text))
    return 'is a time of day with no date. Name the column of dates with --map COLUMN=date';
  if (WEEKDAY.test(text) && /\s[CI]ST\b/.test(text)) {
    return 'names a zone by initials that several share. Say which with --time-zone';
  }
  if (/\d\s*([ap]m\s+)?[a-z]{2,4}t$/i.test(text)) {
    return 'names a zone by its initials, which several share. Write an offset, or none with --time-zone';
  }
  return 'is not a time, such as 2026-03-14T09:30:00Z';
}

/** Replaces a zone's initials with its offset, if they tell it. */
function withOffset(clock: string, wallMs: number, local: LocalTime): string {
  return clock.replace(ZONE_INITIALS, (written, initials: string) => {
    const known = INITIALS[initials] ?? [];
    const [hours, other] =
      known.length > 1 ? local.offsetsAround(wallMs).filter((each) => known.includes(each)) : known;
    if (hours === undefined) return written;
    // A zone's standard time is the lower of its two offsets.
    const offset = Math.min(hours, other ?? hours);
    return `${offset < 0 ? '-' : '+'}${Math.trunc(Math.abs(offset))}:${offset % 1 ? '30' : '00'}`;
  });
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
