import { zoneNamed } from '@meterbook/contracts';
import type { Zone } from 'luxon';
import { DAY_MS } from '../projection/rollups';

const HOUR_MS = 3_600_000;

// No zone has changed its offset twice within a week since 1970, so such steps miss no change.
const STEP_MS = 3 * DAY_MS;

/** The time from `fromMs` up to `toMs`, which is left out. */
export interface Span {
  fromMs: number;
  toMs: number;
}

/** A span in which the clocks of a zone keep one offset. */
export interface Stretch extends Span {
  offsetMs: number;
  /** When the offset began, or any earlier hour. A local hour that it cuts into starts there. */
  sinceMs: number;
}

/**
 * Cuts a span wherever a zone's clocks change. PostgreSQL is given these offsets and never a name:
 * it may lack a zone that Node has, takes `CET` for a fixed offset, and reads `+05:30` as west.
 */
export function stretchesOf({ fromMs, toMs }: Span, timeZone: string): Stretch[] {
  const zone = zoneNamed(timeZone);
  const stretches: Stretch[] = [];
  for (let sinceMs = fromMs - HOUR_MS; sinceMs < toMs;) {
    const endMs = nextChange(zone, sinceMs, toMs);
    const offsetMs = Math.round(zone.offset(sinceMs) * 60_000);
    if (endMs > fromMs) {
      stretches.push({ fromMs: Math.max(fromMs, sinceMs), toMs: endMs, offsetMs, sinceMs });
    }
    sinceMs = endMs;
  }
  return stretches;
}

/** The first instant after `startMs` with another offset, or else `endMs`. */
function nextChange(zone: Zone, startMs: number, endMs: number): number {
  const offset = zone.offset(startMs);
  let same = startMs;
  let changed = startMs;
  while (zone.offset(changed) === offset) {
    if (changed === endMs) return endMs;
    same = changed;
    changed = Math.min(changed + STEP_MS, endMs);
  }
  while (changed - same > 1) {
    const middle = Math.floor((same + changed) / 2);
    if (zone.offset(middle) === offset) same = middle;
    else changed = middle;
  }
  return changed;
}
