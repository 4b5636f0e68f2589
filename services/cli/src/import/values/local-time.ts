import { LRUCache } from 'lru-cache';
import { Info, type Zone } from 'luxon';

const MINUTE_MS = 60_000;
const QUARTER_HOUR_MS = 15 * MINUTE_MS;
const DAY_MS = 24 * 60 * MINUTE_MS;

/** Turns what a wall clock showed into an instant. */
export class LocalTime {
  private readonly zone: Zone;
  // Looking up an offset is the slowest part of a row. Offsets change only on quarter hours, so
  // they are cached for each quarter.
  private readonly offsets = new LRUCache<number, number>({
    max: 50_000,
    memoMethod: (quarter) => this.offsetAtWall(quarter * QUARTER_HOUR_MS),
  });

  constructor(timeZone: string) {
    this.zone = Info.normalizeZone(timeZone);
  }

  /** `wallMs` is the clock's reading as if it were in UTC. */
  toEpochMs(wallMs: number): number {
    return wallMs - this.offsets.memo(Math.floor(wallMs / QUARTER_HOUR_MS));
  }

  /** The zone's offsets in January and in July of a time's year, in hours. */
  offsetsAround(wallMs: number): number[] {
    const year = new Date(wallMs).getUTCFullYear();
    return [0, 6].map((month) => this.zone.offset(Date.UTC(year, month)) / 60);
  }

  /** As with periods, a repeated local time takes the first, and a skipped one moves forward. */
  private offsetAtWall(wallMs: number): number {
    const before = this.offsetAt(wallMs - DAY_MS);
    const after = this.offsetAt(wallMs + DAY_MS);
    if (before === after || this.offsetAt(wallMs - before) === before) return before;
    return this.offsetAt(wallMs - after) === after ? after : before;
  }

  private offsetAt(epochMs: number): number {
    return Math.round(this.zone.offset(epochMs) * MINUTE_MS);
  }
}
