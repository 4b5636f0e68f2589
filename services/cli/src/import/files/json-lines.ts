import { quoted } from '../../terminal/output';
import type { Columns } from '../rows/columns';
import type { LogFile } from './log-file';
import { type Cell, type LogFormat, type LogRecord, MAX_RECORD_LENGTH } from './records';

const LONG_NUMBER = /[\d.]{16}/;
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|(-?\d[\d.e+-]*)/gi;
const MAX_COLUMN_DEPTH = 4;

/** One object to a line. A nested field is the column `outer.inner`. */
export class JsonLines implements LogFormat {
  readonly decimalPoint = 'certain';
  readonly notes = [];

  constructor(
    private readonly file: LogFile,
    private readonly columns: Columns,
  ) {}

  async *records(): AsyncGenerator<LogRecord[]> {
    let line = 1;
    let unfinished = '';
    for await (const piece of this.file.text()) {
      const texts = (unfinished + piece).split('\n');
      unfinished = texts.pop() ?? '';
      yield texts.flatMap((text) => this.toRecord(text.trim(), line++) ?? []);
      if (unfinished.length > MAX_RECORD_LENGTH) throw new Error(`Line ${line} is over 1 MiB long`);
    }
    const last = this.toRecord(unfinished.trim(), line);
    if (last) yield [last];
  }

  private toRecord(text: string, line: number): LogRecord | undefined {
    if (!text) return undefined;
    let object: unknown;
    try {
      object = parseKeepingDigits(text);
    } catch (error) {
      return { line, problem: `The line is not JSON: ${(error as SyntaxError).message}` };
    }
    if (!isObject(object)) return { line, problem: `${quoted(text)} is not a JSON object` };

    const cells: Cell[] = [];
    for (const [title, value] of flatten(object, '', MAX_COLUMN_DEPTH)) {
      const column = value === null ? undefined : this.columns.read(title);
      if (!column) continue;
      if (typeof value !== 'string' && typeof value !== 'number') {
        return { line, problem: `${quoted(title)} is neither text nor a number` };
      }
      const cell = { column, text: String(value).trim() };
      if (cell.text) cells.push(cell);
    }
    return { line, cells };
  }
}

/** A float would round a long id or a time in nanoseconds, so such numbers are read as text. */
function parseKeepingDigits(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!LONG_NUMBER.test(text)) return value;
  return JSON.parse(
    text.replace(STRING_OR_NUMBER, (token, number) => (number ? `"${token}"` : token)),
  );
}

function flatten(object: object, prefix: string, depth: number): [string, unknown][] {
  return Object.entries(object).flatMap(([name, value]): [string, unknown][] =>
    isObject(value) && depth > 1
      ? flatten(value, `${prefix}${name}.`, depth - 1)
      : [[prefix + name, value]],
  );
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
