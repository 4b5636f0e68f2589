import type { Column } from '../rows/fields';

/** One cell that is not empty, trimmed, with the column that gives it a meaning. */
export interface Cell {
  column: Column;
  text: string;
}

/** A row of the file that cannot be charged. */
export interface Rejection {
  line: number;
  problem: string;
}

export type LogRecord = { line: number; cells: Cell[] } | Rejection;

export interface LogFormat {
  /** How sure the format makes it that the decimal mark is a point, in a number such as 1.234. */
  decimalPoint: 'certain' | 'usual' | 'unknown';
  /** Warnings for the user. */
  notes: string[];
  /** The rows after the header that are not empty, some at a time. */
  records(): AsyncGenerator<LogRecord[]>;
}

/** No row that can be charged comes near this. It stops a file with no line ends from filling memory. */
export const MAX_RECORD_LENGTH = 1024 * 1024;
