import type { PeriodLength } from '@meterbook/catalog';
import { DateTime } from 'luxon';
import { z } from 'zod';

/** An instant, written `2027-01-31T00:00:00.000Z`. Such texts sort in the order of time. */
export type Time = string;

/** The schema of a time in a response. */
export const timeText = z.string().meta({ format: 'date-time' });

export function timeAt(milliseconds: number): Time {
  return new Date(milliseconds).toISOString();
}

export function secondsAfter(time: Time, seconds: number): Time {
  return timeAt(Date.parse(time) + seconds * 1000);
}

export const HOUR_MS = 3_600_000;

/** The end of what never ends. PostgreSQL can store it, and it sorts after every other time. */
export const NEVER: Time = '9999-12-31T00:00:00.000Z';

/** A reading of a wall clock, with no zone: `2027-01-31T00:00:00.000`. */
export type LocalTime = string;

/** Where an account's periods begin. */
export interface Calendar {
  timeZone: string;
  anchor: LocalTime;
}

export interface Span {
  start: Time;
  end: Time;
}

const A_MONDAY: LocalTime = '2024-01-01T00:00:00.000';
const HAS_OFFSET = /T.*(Z|[+-]\d\d(:?\d\d)?)$/i;

export function isIsoTime(text: string): boolean {
  return /^\d{4}/.test(text) && DateTime.fromISO(text, { zone: 'utc' }).isValid;
}

/** What the clocks of a zone read at an ISO 8601 time. One with no offset is already local. */
export function localTimeOf(time: string, timeZone: string): LocalTime {
  const reading = DateTime.fromISO(time, { zone: HAS_OFFSET.test(time) ? timeZone : 'utc' });
  return reading.toFormat("yyyy-MM-dd'T'HH:mm:ss.SSS");
}

/** The instant of a calendar's anchor. */
export function anchorInstant({ anchor, timeZone }: Calendar): Time {
  return instantOf(DateTime.fromISO(anchor, { zone: 'utc' }), timeZone);
}

/** The period that holds an instant: it holds its start and not its end. */
export function periodHolding(time: Time, calendar: Calendar, length: PeriodLength): Span {
  const anchor = DateTime.fromISO(calendar.anchor, { zone: 'utc' });
  // Counting from the anchor, never from the last boundary, brings day 31 back after February.
  const boundary = (count: number): Time =>
    instantOf(anchor.plus({ [length]: count }), calendar.timeZone);

  let count = Math.floor(DateTime.fromISO(time, { zone: 'utc' }).diff(anchor, length).as(length));
  while (boundary(count) > time) count--;
  while (boundary(count + 1) <= time) count++;
  return { start: boundary(count), end: boundary(count + 1) };
}

/** The hour, the day or the week from Monday that holds an instant, on a zone's clocks. */
export function clockSpanHolding(
  time: Time,
  timeZone: string,
  unit: 'hour' | 'day' | 'week',
): Span {
  if (unit !== 'hour') return periodHolding(time, { timeZone, anchor: A_MONDAY }, unit);
  const instant = Date.parse(time);
  const { offset } = DateTime.fromMillis(instant, { zone: timeZone });
  const start = instant - ((instant + offset * 60_000) % HOUR_MS);
  return { start: timeAt(start), end: timeAt(start + HOUR_MS) };
}

/** The same reading of a zone's clocks, so many days later. */
export function daysAfter(time: Time, days: number, timeZone: string): Time {
  const reading = DateTime.fromISO(localTimeOf(time, timeZone), { zone: 'utc' });
  return instantOf(reading.plus({ days }), timeZone);
}

/** A skipped local time moves forward, and a repeated one takes the first. */
function instantOf(reading: DateTime, timeZone: string): Time {
  const instants = reading.setZone(timeZone, { keepLocalTime: true }).getPossibleOffsets();
  return timeAt(Math.min(...instants.map((instant) => instant.toMillis())));
}
