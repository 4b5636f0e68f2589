/** One cell that is not empty, trimmed, with its column's title. */
export interface Cell {
  title: string;
  text: string;
  /** In JSON it was a list, an object, `true` or `false`, and `text` is that JSON. */
  isJson?: true;
}

export interface FileRecord {
  line: number;
  cells: Cell[];
  /** Why the record cannot be read. Its cells may then be in the wrong columns. */
  problem?: string;
  /** The object that a record of JSON was made from. */
  object?: object;
}

/** A row of the file that cannot be imported. */
export interface Rejection {
  line: number;
  problem: string;
}

/** What a record's `line` counts: lines of text, rows of a sheet, or items of a JSON list. */
export type Unit = 'line' | 'row' | 'item';

export interface Format {
  /** How sure the format makes it that the decimal mark is a point, in a number such as 1.234. */
  decimalPoint: 'certain' | 'usual' | 'unknown';
  unit: Unit;
  /** The header's titles. JSON has no header: each of its records names its own columns. */
  titles?: string[];
  /** Warnings for the user. */
  notes: string[];
  /** The rows after the header that are not empty, some at a time. */
  records(): AsyncGenerator<FileRecord[]>;
}

/** Whether a title means something to the import: 0 if not, and 1 if it is a field's own name. */
export type TitleScore = (title: string) => number;

/** No row that can be charged comes near this. It stops a file with no line ends from filling memory. */
export const MAX_RECORD_LENGTH = 1024 * 1024;

/** What a text that was copied from a chat or a README has around it. */
export const CODE_FENCE = /^```\w*$/;

/** Starts a message about a record: `Line 12`. */
export function placeOf(unit: Unit, line: number): string {
  return `${unit.charAt(0).toUpperCase()}${unit.slice(1)} ${line}`;
}
