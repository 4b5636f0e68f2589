import { join } from 'node:path';
import { Clock } from '@meterbook/runtime';
import { type DataFolder, readIfPresent } from './data-folder';

const FILE = 'clock.json';

/** Which clock a data folder runs on. It is fixed by the first start. */
export type StoredClock =
  { kind: 'machine' } | { kind: 'rehearsal'; offsetMs: number; database: string };

interface ClockInputs {
  /** The time of `--clock`. */
  asked: number | undefined;
  lastEventTime: number | undefined;
  /** Identifies the database. */
  database: string;
}

/** Returns the clock for this start, or undefined to use the machine's. */
export async function chooseClock(
  folder: DataFolder,
  inputs: ClockInputs,
): Promise<Clock | undefined> {
  const chosen = decideClock(await readStored(folder.path), inputs, Date.now());
  await folder.write(FILE, JSON.stringify(chosen));
  return clockOf(chosen);
}

/** Returns the clock that a data folder last ran on, or undefined for the machine's. */
export async function readClock(directory: string): Promise<Clock | undefined> {
  return clockOf(await readStored(directory));
}

async function readStored(directory: string): Promise<StoredClock | undefined> {
  const text = await readIfPresent(join(directory, FILE));
  return text === undefined ? undefined : (JSON.parse(text) as StoredClock);
}

function clockOf(stored: StoredClock | undefined): Clock | undefined {
  return stored?.kind === 'rehearsal' ? new Clock(stored.offsetMs) : undefined;
}

/** Renewals and expiries cannot be undone, so `--clock` is refused wherever real accounts may exist. */
export function decideClock(
  stored: StoredClock | undefined,
  { asked, lastEventTime, database }: ClockInputs,
  now: number,
): StoredClock {
  if (stored?.kind !== 'rehearsal') {
    if (asked === undefined) return { kind: 'machine' };
    if (!stored && lastEventTime === undefined) {
      return { kind: 'rehearsal', offsetMs: asked - now, database };
    }
    throw new Error(
      stored
        ? '--clock works only in a data folder first made with --clock. Name a new one with --data.'
        : '--clock needs an empty database, and this one has events made on another clock.',
    );
  }

  if (stored.database !== database) {
    throw new Error(
      `This data folder was made with --clock for the database ${stored.database}, ` +
        `and will not move the clock of ${database}. Name another folder with --data.`,
    );
  }
  const earliest = lastEventTime ?? 0;
  if (asked !== undefined && asked < earliest) {
    throw new Error(
      `--clock is before this data folder's last event, at ${new Date(earliest).toISOString()}. ` +
        'Give a later time, or leave --clock out to carry on from there.',
    );
  }
  // Without the flag the rehearsal carries on: the machine's time may lie before its events, or
  // so far after them that years of renewals would fall due.
  return { ...stored, offsetMs: (asked ?? Math.max(now + stored.offsetMs, earliest)) - now };
}
