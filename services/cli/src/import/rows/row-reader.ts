import { measureSchema, type MeasureText, scaleDecimal } from '@meterbook/amounts';
import { quoted } from '../../terminal/output';
import { isGarbled } from '../files/encodings';
import type { Cell, LogRecord, Rejection } from '../files/records';
import type { LocalTime } from '../values/local-time';
import { readNumber } from '../values/numbers';
import { readTime, whyNoTime } from '../values/times';
import { type Field, labelOf } from './fields';
import type { Conventions } from './survey';

/** A row's values, each in canonical form. */
export interface Row {
  line: number;
  id?: string;
  account: string;
  member?: string;
  operation: string;
  time?: string;
  quantity?: number;
  usage?: Record<string, MeasureText>;
  dimensions?: Record<string, string>;
}

type Reading = string | { problem: string };

const ROUNDED_NUMBER = /^\d([.,]\d+)?E\+\d+$/i;
const TOTALS = /^((grand |sub-?)?totals?|sum|summe|gesamt)\s*:?$/i;

/** The second pass over a file: turns cells into values, by the conventions that the first found. */
export class RowReader {
  constructor(
    private readonly defaults: { account?: string; operation?: string },
    private readonly conventions: Conventions,
    private readonly localTime: LocalTime,
  ) {}

  read(record: LogRecord): Row | Rejection {
    if ('problem' in record) return record;
    const { line } = record;
    const { account = '', operation = '' } = this.defaults;
    const row: Row = { line, account, operation };
    const labels = new Set<string>();

    for (const cell of record.cells) {
      const { column } = cell;
      const value = this.readCell(cell);
      if (typeof value !== 'string') {
        return {
          line,
          problem: `${quoted(cell.text)} in ${quoted(column.title)} ${value.problem}`,
        };
      }
      const label = labelOf(column);
      if (labels.has(label)) {
        return { line, problem: `Two columns give the ${label}. Leave one out with --map COLUMN=` };
      }
      labels.add(label);

      if (column.name !== undefined)
        row[column.kind] = { ...row[column.kind], [column.name]: value };
      else if (column.kind === 'quantity') row.quantity = Number(value);
      else row[column.kind] = value;
    }
    const problem = whatIsMissing(row);
    return problem ? { line, problem } : row;
  }

  private readCell({ column, text }: Cell): Reading {
    if (isGarbled(text)) return { problem: "has bytes that are not in the file's encoding" };
    switch (column.kind) {
      case 'time':
        return (
          readTime(text, this.conventions.dateOrder, this.localTime) ?? { problem: whyNoTime(text) }
        );
      case 'usage':
      case 'quantity': {
        const mark = this.conventions.decimalMarkOf(column);
        const number = readNumber(text, mark);
        if (number !== undefined)
          return column.kind === 'usage' ? toMeasure(number) : toQuantity(number);
        return {
          problem: /^[\d.,]+$/.test(text)
            ? `is not a number with a decimal ${mark}`
            : 'is not a number',
        };
      }
      default:
        return toText(text, column.kind);
    }
  }
}

function toText(text: string, kind: Field['kind']): Reading {
  if (/[\p{Cc}\p{Cs}]/u.test(text)) return { problem: 'has a control character' };
  // Many ids round to the same 1.2E+15. If it were accepted, all but the first would count as duplicates.
  if (kind !== 'dimensions' && ROUNDED_NUMBER.test(text)) {
    return { problem: 'is an id that a spreadsheet has rounded' };
  }
  return text.normalize('NFC');
}

function toMeasure(number: string): Reading {
  const { data, error } = measureSchema.safeParse(number);
  return data ?? { problem: error.issues.map(({ message }) => message).join() };
}

function toQuantity(number: string): Reading {
  const { units = 0n, isExact = false } = scaleDecimal(number, 0) ?? {};
  const isValid = isExact && units >= 1n && units <= Number.MAX_SAFE_INTEGER;
  return isValid ? String(units) : { problem: 'must be a whole number from 1' };
}

function whatIsMissing({ id, time, account, operation }: Row): string | undefined {
  if (!time && id && TOTALS.test(id)) return 'The row holds totals, and is not usage';
  if (!account) return 'The row has no account';
  if (!operation) return 'The row has no operation';
  if (!id && !time) return 'The row has neither an id nor a time';
  return undefined;
}
