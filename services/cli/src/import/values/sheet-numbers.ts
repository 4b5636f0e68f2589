import type { DecimalMark } from './numbers';

/** A workbook stores a time as a number of days. Only the cell's format tells it from a number. */
export type NumberKind = 'number' | 'date' | 'clock';

const DAY_MS = 86_400_000;
/** 1970-01-01 as a day number, in a workbook that counts from 1900 and in one that counts from 1904. */
const [EPOCH_DAY, EPOCH_DAY_FROM_1904] = [25_569, 24_107];
const MAX_DAY = 2_958_465;
const SHOWN_DIGITS = 15;

/** `code` is the text of a format that the workbook defines. The built-in ones have only an id. */
export function formatKindOf(id: number, code?: string): NumberKind {
  const within = (first: number, last: number): boolean => id >= first && id <= last;
  if (code === undefined) {
    if (within(18, 21) || within(32, 35) || within(45, 47)) return 'clock';
    return within(14, 22) || within(27, 36) || within(50, 58) ? 'date' : 'number';
  }
  const letters = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, '');
  if (/[dy]/i.test(letters)) return 'date';
  return /[hs]/i.test(letters) ? 'clock' : 'number';
}

/** Writes a numeric cell as the text that the other readers take. */
export function showNumber(
  stored: string,
  kind: NumberKind,
  { mark, startsIn1904 }: { mark: DecimalMark; startsIn1904: boolean },
): string {
  const number = Number(stored);
  if (kind !== 'number' && number >= 0 && number <= MAX_DAY) {
    const days = number - (startsIn1904 ? EPOCH_DAY_FROM_1904 : EPOCH_DAY);
    const local = new Date(Math.round(days * DAY_MS)).toISOString().replace(/(\.000)?Z$/, '');
    return number < 1 ? local.slice('1970-01-01T'.length) : local;
  }
  if (/^-?\d+$/.test(stored) && Number.isSafeInteger(number)) return stored;
  // A float is stored with 17 digits, of which a spreadsheet shows 15: 0.045 is 4.4999999999999998E-2.
  const shown = Number(number.toPrecision(SHOWN_DIGITS));
  const text = shown >= 10 ** SHOWN_DIGITS ? shown.toExponential().toUpperCase() : String(shown);
  return mark === 'comma' ? text.replace('.', ',') : text;
}
