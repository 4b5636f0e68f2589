import { isDeeperThan, MAX_DEPTH } from '@meterbook/contracts';
import { quoted } from '../../terminal/output';
import {
  type Cell,
  CODE_FENCE,
  type FileRecord,
  type Format,
  MAX_RECORD_LENGTH,
  placeOf,
} from './records';
import type { TextFile } from './text-file';

const LONG_NUMBER = /[\d.]{16}/;
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|(-?\d[\d.e+-]*)/gi;
const COMMENT = /^(#|\/\/)/;
const MAX_COLUMN_DEPTH = 4;

/** One object to a line. A nested field is the column `outer.inner`. */
export class JsonLines implements Format {
  readonly decimalPoint = 'certain';
  readonly notes = [];

  constructor(
    private readonly file: TextFile,
    readonly unit: 'line' | 'item' = 'line',
  ) {}

  async *records(): AsyncGenerator<FileRecord[]> {
    let line = 1;
    let unfinished = '';
    for await (const piece of this.file.plainText()) {
      const texts = (unfinished + piece).split('\n');
      unfinished = texts.pop() ?? '';
      yield texts.flatMap((text) => this.toRecord(text.trim(), line++) ?? []);
      if (unfinished.length > MAX_RECORD_LENGTH)
        throw new Error(`${placeOf(this.unit, line)} is over 1 MiB long`);
    }
    const last = this.toRecord(unfinished.trim(), line);
    if (last) yield [last];
  }

  private toRecord(text: string, line: number): FileRecord | undefined {
    if (!text || COMMENT.test(text) || CODE_FENCE.test(text)) return undefined;
    const cells: Cell[] = [];
    let object: unknown;
    try {
      object = parseKeepingDigits(text.endsWith('},') ? text.slice(0, -1) : text);
    } catch (error) {
      return { line, cells, problem: `The line is not JSON: ${(error as SyntaxError).message}` };
    }
    if (!isObject(object)) return { line, cells, problem: `${quoted(text)} is not a JSON object` };

    for (const [title, value] of flatten(object, '', MAX_COLUMN_DEPTH)) {
      if (typeof value === 'string' || typeof value === 'number') {
        const cell = { title, text: String(value).trim() };
        if (cell.text) cells.push(cell);
      } else if (value !== null) {
        const json = isDeeperThan(value, MAX_DEPTH) ? '…' : JSON.stringify(value);
        cells.push({ title, text: json, isJson: true });
      }
    }
    return { line, cells, object };
  }
}

/**
 * A float would round a long id or a time in nanoseconds, so in a line that may have one, each number
 * that would not print as it is written is read as text. The others stay numbers, as metadata needs.
 */
function parseKeepingDigits(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!LONG_NUMBER.test(text)) return value;
  return JSON.parse(
    text.replace(STRING_OR_NUMBER, (token, number) =>
      number && String(Number(token)) !== token ? `"${token}"` : token,
    ),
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
