// The longer marks come first: UTF-32LE's starts with UTF-16LE's.
const BYTE_ORDER_MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

const OTHER_KINDS = [
  ['504b0304', 'a workbook or a zip archive. Save its sheet as CSV'],
  ['d0cf11e0', 'an Excel workbook. Save its sheet as CSV'],
  ['1f8b', 'compressed. Pipe it in: gunzip -c FILE | meterbook import -'],
] as const;

/** Returns the encoding that a file's first bytes identify, if any. */
export function markedEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => hex.startsWith(mark));
  if (marked) return marked[1];
  // In UTF-16 with no mark, every other byte of a Latin header is zero.
  if (/^(..00){2}/.test(hex)) return 'utf-16le';
  if (/^(00..){2}/.test(hex)) return 'utf-16be';
  return undefined;
}

export function refuseOtherKinds(start: Buffer): void {
  const hex = start.toString('hex', 0, 4);
  const kind = OTHER_KINDS.find(([mark]) => hex.startsWith(mark));
  if (kind) throw new Error(`This file is ${kind[1]}`);
}

/** Whether a decoder met bytes that it could not read. */
export function isGarbled(text: string): boolean {
  return text.includes('\ufffd');
}

export const NAME_THE_ENCODING =
  'is not UTF-8. Name the code page that the file was saved in, such as --encoding windows-1252';
