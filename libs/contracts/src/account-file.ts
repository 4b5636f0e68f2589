/** The columns of the file that `accounts export` writes and `accounts import` reads. */
// prettier-ignore
export const ACCOUNT_COLUMNS = [
  'id', 'plan', 'name', 'timeZone', 'periodAnchor', 'used', 'topUp', 'bonus', 'debt',
] as const;

export type AccountColumn = (typeof ACCOUNT_COLUMNS)[number];

const FORMULA = String.raw`[\s"']*[=+\-@＝＋－＠]`;
/** What a reader would change: padding, a word for no value, and most that looks like a number or a date. */
const NOT_PLAIN = String.raw`\s|(?:null|none|nil|na[nt]?|undefined|true|false|\\N)$|(?![1-9]\d{0,10}$)\d[\d.,:/e+-]*$`;

// Each mark also goes before text that has such marks already, so that removing one is always right.
const MARKED = [
  String.raw`(?<=^|[;\t\r\n])MARK(?=${FORMULA})`,
  String.raw`^MARK(?='*(?:${NOT_PLAIN}))`,
  String.raw`(?<=\s'*)MARK$`,
].join('|');
const PLACES = new RegExp(MARKED.replaceAll('MARK', ''), 'gi');
const MARKS = new RegExp(MARKED.replaceAll('MARK', "'"), 'gi');

/** Adds apostrophes where a spreadsheet would run a text as a formula, or would not keep it as it is. */
export function markAsText(text: string): string {
  return text.replace(PLACES, "'");
}

/** Undoes `markAsText`. Any other apostrophe stays, as in 't Hoekje. */
export function unmarkText(cell: string): string {
  return cell.replace(MARKS, '');
}
