import { type Options, parse } from 'csv-parse/sync';
import { MAX_RECORD_LENGTH, type TitleScore } from './records';

export interface Header {
  titles: string[];
  delimiter: string;
  line: number;
  /** Where its line starts in the text. */
  offset: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_LINES_ABOVE = 50;
const AFTER_LINE_END = /(?<=\n|\r(?!\n))/;
const SEPARATOR_LINE = /^"?sep=(.)/i;

export function dialect(delimiter: string): Options {
  return {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    trim: true,
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: MAX_RECORD_LENGTH,
  };
}

/** The header is the first line with the most known columns, under whichever delimiter shows them. */
export function findHeader(
  head: string,
  scoreOfTitle: TitleScore,
  declared = SEPARATOR_LINE.exec(head)?.[1],
): Header {
  let best = { header: { titles: [''], delimiter: ',', line: 1, offset: 0 }, score: 0 };
  let offset = 0;
  for (const [index, text] of head.split(AFTER_LINE_END, MAX_LINES_ABOVE + 1).entries()) {
    for (const delimiter of declared ? [declared] : DELIMITERS) {
      const titles = firstRecord(head.slice(offset), delimiter);
      const score = scoreOf(titles.filter(Boolean), scoreOfTitle);
      if (score > best.score)
        best = { header: { titles, delimiter, line: index + 1, offset }, score };
    }
    offset += text.length;
  }
  return best.header;
}

function scoreOf(titles: string[], scoreOfTitle: TitleScore): number {
  const known = titles.reduce((sum, title) => sum + scoreOfTitle(title), 0);
  // A heading such as "Usage report" looks like one known column, so the line with more cells wins a tie.
  return known + titles.length / (titles.length + 1);
}

function firstRecord(text: string, delimiter: string): string[] {
  try {
    return parse(text, { ...dialect(delimiter), to: 1 })[0] ?? [];
  } catch {
    // A stray quote, or the wrong delimiter, fails to parse. Such a line is not the header.
    return [];
  }
}
