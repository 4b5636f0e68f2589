import type { Column } from '../rows/columns';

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
  /** What the format says of a number such as 1,234 or 1.234: the point is the decimal mark, or nothing. */
  decimalPoint: 'certain' | 'usual' | 'unknown';
  /** What the person who imports might not expect. */
  notes: string[];
  /** The rows after the header that are not empty, some at a time. */
  records(): AsyncGenerator<LogRecord[]>;
}

/** No row that can be charged comes near this. It stops a file with no line ends from filling memory. */
export const MAX_RECORD_LENGTH = 1024 * 1024;
