import type { UsageEvent, UsageResult } from 'meterbook/sdk';
import type { EarlierRow } from '../rows/earlier-readings';
import { type EventName, valuesOf } from '../rows/row-identity';
import type { Row } from '../rows/row-reader';

export interface Outcome extends Pick<UsageResult, 'amount' | 'message'> {
  status: UsageResult['status'] | 'conflict';
  /** For a duplicate that an earlier import read without these fields. */
  skipped?: string[];
}

/** A row to charge, unless it turns out to have been. */
export interface Candidate {
  row: Row;
  name: EventName;
  earlier: EarlierRow[];
  /** What a CloudEvent's data holds beside its work. */
  extras?: object;
}

/** A queued row. It has no candidate if its outcome was known from the file alone. */
export interface Entry {
  line: number;
  candidate?: Candidate;
  outcome?: Outcome;
}

/** Returns each event's outcome, in order. */
export type Charger = (events: UsageEvent[]) => Promise<Outcome[]>;

/**
 * In an event's metadata: the fields that its file had, and that its row left at their defaults. It
 * tells the event from one that version 1 made of another row, by skipping those fields.
 */
export const FIELDS_READ = 'importedDefaults';

export function toEvent({ row, name, earlier, extras }: Candidate): UsageEvent {
  const { operation, time, member, quantity, usage, dimensions } = row;
  const data: NonNullable<UsageEvent['data']> = { ...extras, member, quantity, usage, dimensions };
  const defaults = earlier.flatMap((other) => (isSameRow(other.row, row) ? other.skipped : []));
  if (defaults.length > 0)
    data.metadata = { ...data.metadata, [FIELDS_READ]: [...new Set(defaults)] };
  return { specversion: '1.0', ...name, type: operation, time: storedTime(time), data };
}

/** The ledger stores milliseconds. Finer digits are dropped here, but still count in a derived id. */
export function storedTime(time: string | undefined): string | undefined {
  return time?.replace(/(\.\d{3})\d+/, '$1');
}

export function extrasOf(cloudEvent: object | undefined): object {
  const { data } = Object(cloudEvent) as { data?: unknown };
  const { hold, description, resource, metadata } = Object(data) as Record<string, unknown>;
  const extras = Object.entries({ hold, description, resource, metadata });
  return Object.fromEntries(extras.filter(([, value]) => value !== undefined && value !== null));
}

function isSameRow(first: Row, second: Row): boolean {
  return (
    first.id === second.id &&
    first.source === second.source &&
    valuesOf(first).equals(valuesOf(second))
  );
}
