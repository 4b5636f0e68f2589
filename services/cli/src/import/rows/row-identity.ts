import { digestOf, type DiskMap } from '../files/scratch';
import { foldName } from './fields';
import type { Row } from './row-reader';

/** What the ledger knows a usage event by. */
export interface EventName {
  subject: string;
  source: string;
  id: string;
}

/**
 * A hash of all of a row's values but its id.
 *
 * Ids derived from this are stored in the ledger. If it changed, importing an old file again would
 * charge it twice, so it must never change.
 */
export function valuesOf(row: Row): Buffer {
  return digestOf([
    row.account,
    row.member ?? null,
    row.operation,
    row.time,
    row.quantity ?? 1,
    // A spreadsheet may save an empty cell as 0, or 0 as empty, so zeros are left out.
    sortedPairs(row.usage).filter(([, measure]) => measure !== '0'),
    sortedPairs(row.dimensions),
  ]);
}

/** Names the rows of one reading of a file, in order. */
export class RowNamer {
  constructor(
    private readonly counts: DiskMap,
    private readonly source: string,
  ) {}

  /** A row with no id is named by its values, and by how many equal rows have come so far. */
  nameOf(row: Row): EventName {
    const name = { subject: row.account, source: row.source ?? this.source };
    if (row.id !== undefined) return { ...name, id: row.id };
    const values = valuesOf(row);
    return { ...name, id: `row_${values.toString('hex')}_${this.counts.add(values)}` };
  }
}

export function isSameName(first: EventName, second: EventName): boolean {
  return (
    first.id === second.id && first.subject === second.subject && first.source === second.source
  );
}

function sortedPairs(values: Record<string, string> = {}): [string, string][] {
  return Object.entries(values)
    .map(([name, value]): [string, string] => [foldName(name), value])
    .sort(([first], [second]) => (first < second ? -1 : 1));
}
