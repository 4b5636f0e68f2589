// The longer marks come first: UTF-32LE's starts with UTF-16LE's.
const BYTE_ORDER_MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

/** Returns the encoding that a file's first bytes, in hexadecimal, identify, if any. */
export function markedEncoding(hex: string): string | undefined {
  const marked = BYTE_ORDER_MARKS.find(([mark]) => hex.startsWith(mark));
  if (marked) return marked[1];
  // In UTF-16 with no mark, every other byte of a Latin header is zero.
  if (/^(..00){2}/.test(hex)) return 'utf-16le';
  if (/^(00..){2}/.test(hex)) return 'utf-16be';
  return undefined;
}

/** Whether a decoder met bytes that it could not read. */
export function isGarbled(text: string): boolean {
  return text.includes('\ufffd');
}

export const NAME_THE_ENCODING =
  'is not UTF-8. Name the code page that the file was saved in, such as --encoding windows-1252';
