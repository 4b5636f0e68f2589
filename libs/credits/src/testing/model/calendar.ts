export const [HOUR, DAY] = [3_600_000, 86_400_000];
const AVERAGE_DAYS = { day: 1, week: 7, month: 30.436875, year: 365.2425 };

type Length = keyof typeof AVERAGE_DAYS;

/** `anchor` is what a wall clock in `zone` shows, counted as if it were a time in UTC. */
export interface Calendar {
  zone: string;
  anchor: number;
  length: Length;
}

const zones = new Map();

/** Clocks change only on the half hour, so each half hour's offset is looked up once. */
export function wallClock(instant: number, zone: string): number {
  if (!zones.has(zone)) {
    const options = { timeZone: zone, dateStyle: 'short', timeStyle: 'medium' } as const;
    zones.set(zone, { clock: new Intl.DateTimeFormat('sv-SE', options), offsets: new Map() });
  }
  const { clock, offsets } = zones.get(zone);
  const mark = instant - (instant % (HOUR / 2));
  if (!offsets.has(mark))
    offsets.set(mark, Date.parse(`${clock.format(mark).replace(' ', 'T')}Z`) - mark);
  return instant + offsets.get(mark);
}

/** A skipped time moves forward, and a repeated one is the first. */
export function instantOf(wall: number, zone: string): number {
  const [byOldOffset, byNewOffset] = [wall - DAY, wall + DAY].map(
    (near) => wall - (wallClock(near, zone) - near),
  );
  return [byOldOffset, byNewOffset].find((each) => wallClock(each, zone) === wall) ?? byOldOffset;
}

export const timeOf = (instant: number) => new Date(instant).toISOString();

export function readAnchor(text: string, zone: string): number {
  if (/T.*(Z|[+-]\d\d:\d\d)$/.test(text)) return wallClock(Date.parse(text), zone);
  return Date.parse(text.includes('T') ? `${text}Z` : text);
}

function boundary({ zone, anchor, length }: Calendar, count: number): number {
  if (length === 'day' || length === 'week') {
    return instantOf(anchor + count * AVERAGE_DAYS[length] * DAY, zone);
  }
  const date = new Date(anchor);
  const year = date.getUTCFullYear();
  const month = date.getUTCMonth() + count * (length === 'year' ? 12 : 1);
  const lastDay = new Date(Date.UTC(year, month + 1, 0)).getUTCDate();
  const day = Math.min(date.getUTCDate(), lastDay);
  return instantOf(Date.UTC(year, month, day) + (anchor % DAY), zone);
}

export function periodHolding(calendar: Calendar, instant: number) {
  const guess = Math.round((instant - calendar.anchor) / (AVERAGE_DAYS[calendar.length] * DAY));
  const near = [-2, -1, 0, 1, 2].map((step) => boundary(calendar, guess + step));
  return {
    start: Math.max(...near.filter((each) => each <= instant)),
    end: Math.min(...near.filter((each) => each > instant)),
  };
}

/** The hour, the day or the week from Monday that a zone's clocks are in. */
export function clockSpan(instant: number, zone: string, unit: string) {
  const wall = wallClock(instant, zone);
  if (unit === 'hour')
    return { start: instant - (wall % HOUR), end: instant - (wall % HOUR) + HOUR };
  const daysPast = unit === 'week' ? (new Date(wall).getUTCDay() + 6) % 7 : 0;
  const midnight = wall - (wall % DAY) - daysPast * DAY;
  return {
    start: instantOf(midnight, zone),
    end: instantOf(midnight + AVERAGE_DAYS[unit] * DAY, zone),
  };
}
