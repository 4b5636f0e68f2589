// What databases, pandas, R and spreadsheets write for a missing value.
const NULL =
  /^(NULL|Null|null|\\N|\(null\)|<null>|None|NONE|nil|NA|<NA>|#?N\/A|n\/a|undefined|NaT|[-–—])$/;
const TOTAL = String.raw`(?:(?:grand|sub)[\s-]?)?totals?|sum|summe|gesamt(?:summe)?|totale|totaal|合計|合计|итого`;
const ONLY_TOTAL = new RegExp(String.raw`^(?:${TOTAL})\s*:?$`, 'i');
const WITH_TOTAL = new RegExp(String.raw`(?:^|\s)(?:${TOTAL})(?:[\s:]|$)`, 'i');

/** Whether a cell says that it has no value. */
export function isNull(text: string): boolean {
  return NULL.test(text);
}

/** As `isNull`, for an id. In a column of numbers, `NaN` may be a failed calculation. */
export function isNullId(text: string): boolean {
  return isNull(text) || text === 'NaN' || text === 'nan';
}

/** Whether a cell labels a row of totals. An id must be nothing but the word. */
export function isTotalLabel(text: string, { isId }: { isId: boolean }): boolean {
  return (isId ? ONLY_TOTAL : WITH_TOTAL).test(text);
}

/** The words of a title in lower case: `createdAt` and `Created at` are both `created`, `at`. */
export function wordsOf(title: string): string[] {
  return title
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .toLowerCase()
    .split(/[^\p{L}\d#]+/u)
    .filter(Boolean);
}
