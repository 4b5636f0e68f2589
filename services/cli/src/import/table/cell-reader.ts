import { quoted } from '../../terminal/output';
import { isGarbled } from '../files/encodings';
import type { Cell, FileRecord, Rejection } from '../files/records';
import type { LocalTime } from '../values/local-time';
import { isPlainInteger, isUnitOf, readNumber, splitUnit } from '../values/numbers';
import { isClock, readTime, whyNoTime } from '../values/times';
import type { Conventions } from './survey';

const ROUNDED_NUMBER = /^\d([.,]\d+)?E\+\d+$/i;

/** Why one row cannot be imported. It does not stop the others. */
export class BadRow extends Error {
  static at({ text, title }: Cell, problem: string): BadRow {
    return new BadRow(`${quoted(text)} in ${quoted(title)} ${problem}`);
  }
}

/** Returns what `read` makes of a record, or why it cannot. */
export function readRecord<Row>(record: FileRecord, read: () => Row): Row | Rejection {
  const { line, problem } = record;
  if (problem !== undefined) return { line, problem };
  try {
    return read();
  } catch (error) {
    if (error instanceof BadRow) return { line, problem: error.message };
    throw error;
  }
}

/** Turns cells into values in canonical form, by the conventions that the survey found. */
export class CellReader {
  constructor(private readonly conventions: Conventions) {}

  text(cell: Cell): string {
    if (/[\p{Cc}\p{Cs}]/u.test(checked(cell))) throw BadRow.at(cell, 'has a control character');
    return cell.text.normalize('NFC');
  }

  /** Text for people, which may have any character. */
  anyText(cell: Cell): string {
    return checked(cell);
  }

  id(cell: Cell): string {
    // Many ids round to the same 1.2E+15. If it were accepted, all but the first would count as duplicates.
    if (ROUNDED_NUMBER.test(cell.text))
      throw BadRow.at(cell, 'is an id that a spreadsheet has rounded');
    return this.text(cell);
  }

  /** Returns plain decimal text. A unit beside the number must agree with `field`. */
  number(cell: Cell, field: string): string {
    const text = checked(cell);
    if (isPlainInteger(text)) return text;
    const { number: written, unit } = splitUnit(text);
    const mark = this.conventions.decimalMarkOf(cell.title);
    const number = readNumber(written, mark);
    if (number === undefined) {
      const isDigits = /^[\d.,]+$/.test(written);
      throw BadRow.at(
        cell,
        isDigits ? `is not a number with a decimal ${mark}` : 'is not a number',
      );
    }
    if (unit !== undefined && !isUnitOf(unit, field)) {
      throw BadRow.at(cell, `is not a number of ${field}: it has the unit ${quoted(unit)}`);
    }
    return number;
  }

  /** `date` counts only if the cell is a time of day. */
  time(cell: Cell, zone: LocalTime, date?: Cell): string {
    const { dateOrder } = this.conventions;
    const day = date && isClock(cell.text) ? date : undefined;
    if (day) this.time(day, zone);
    const time = readTime(checked(cell), dateOrder, zone, day?.text);
    if (time === undefined) throw BadRow.at(cell, whyNoTime(cell.text));
    return time;
  }
}

function checked(cell: Cell): string {
  if (cell.isJson) throw new BadRow(`${quoted(cell.title)} is neither text nor a number`);
  if (isGarbled(cell.text)) throw BadRow.at(cell, "has bytes that are not in the file's encoding");
  return cell.text;
}
