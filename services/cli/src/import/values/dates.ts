export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

/** A day of the calendar, and the text that follows it. */
export interface WrittenDate {
  /** Its midnight, as if it were in UTC. */
  midnightMs: number;
  rest: string;
}

const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );

export const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const YEAR_FIRST = /^(\d{4})([-/.]?)(\d\d|\b\d\b)\2(\d\d|\b\d\b)(.*)$/;
const DAY_AND_MONTH_NAME =
  /^(\d\d?)(?:\.|st|nd|rd|th)?[-/\s]([a-z]{3,9})\.?[-/,\s]\s*(\d{4}|\d\d(?!:))\b(.*)$/i;
const MONTH_NAME_AND_DAY =
  /^([a-z]{3,9})\.?\s+(\d\d?)(?:st|nd|rd|th)?,?\s+(\d{4}|\d\d(?![:.]))\b(.*)$/i;
// As `date` writes it: Thu Mar  5 09:05:00 UTC 2026.
const YEAR_LAST = /^([a-z]{3,9}\s+\d\d?|\d\d?\s+[a-z]{3,9})(\s+\d\d?:.*\S)\s+(\d{4})$/i;
const THREE_NUMBERS = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)(.*)$/;

/** Whether the text starts with a date such as 03/04/2026, whose meaning depends on an order. */
export function dependsOnOrder(text: string): boolean {
  return THREE_NUMBERS.test(text.replace(WEEKDAY, ''));
}

/** The orders in which a date with a two-digit year, such as 14/03/26, is hardly ever meant. */
export function unlikelyOrders(text: string): DateOrder[] {
  const [, first, mark, , third = ''] = THREE_NUMBERS.exec(text.replace(WEEKDAY, '')) ?? [];
  if (third.length !== 2) return [];
  // The year is last, unless a year first is both more recent and not in the future.
  const isYearLast =
    Number(first) <= Number(third) || 2000 + Number(first) > new Date().getUTCFullYear();
  return [...(isYearLast ? ['ymd' as const] : []), ...(mark === '.' ? ['mdy' as const] : [])];
}

export function readDate(written: string, order: DateOrder | undefined): WrittenDate | undefined {
  const text = written.replace(WEEKDAY, '').replace(YEAR_LAST, '$1 $3$2');

  let match = YEAR_FIRST.exec(text);
  if (match) return toDate(match[1], match[3], match[4], match[5]);
  match = DAY_AND_MONTH_NAME.exec(text);
  if (match) return toDate(match[3], monthNumber(match[2]), match[1], match[4]);
  match = MONTH_NAME_AND_DAY.exec(text);
  if (match) return toDate(match[3], monthNumber(match[1]), match[2], match[4]);

  const [, first, , second, third, rest] = THREE_NUMBERS.exec(text) ?? [];
  if (order === 'dmy') return toDate(third, second, first, rest);
  if (order === 'mdy') return toDate(third, first, second, rest);
  return order === 'ymd' ? toDate(first, second, third, rest) : undefined;
}

function monthNumber(name = ''): string {
  return String(MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1);
}

function toDate(year = '', month = '', day = '', rest = ''): WrittenDate | undefined {
  const fullYear = Number(year.length === 2 ? `20${year}` : year);
  const date = new Date(Date.UTC(fullYear, Number(month) - 1, Number(day)));
  // A date that does not exist, such as 30 February, has rolled over into another.
  const exists = date.getUTCMonth() + 1 === Number(month) && date.getUTCDate() === Number(day);
  return exists && fullYear >= 1970 ? { midnightMs: date.getTime(), rest } : undefined;
}
