import { finished } from 'node:stream/promises';
import { CsvError, Parser } from 'csv-parse';
import { counted } from '../../terminal/output';
import { dialect, type Header } from './find-header';
import { type Cell, CODE_FENCE, type FileRecord, type Format, placeOf } from './records';
import { LINE_END, type TextFile } from './text-file';

/** CSV, TSV and other delimited text: a header, and rows of cells below it. */
export class Delimited implements Format {
  readonly decimalPoint: Format['decimalPoint'];
  readonly notes: string[];
  readonly titles: string[];
  private readonly titleSet: Set<string>;

  constructor(
    private readonly file: TextFile,
    private readonly header: Header,
    /** The rows of a sheet may end early, and a line break in a cell does not start another. */
    readonly unit: 'line' | 'row' = 'line',
  ) {
    this.titles = header.titles.filter(Boolean);
    this.titleSet = new Set(this.titles);
    this.decimalPoint = header.delimiter === ',' ? 'usual' : 'unknown';
    const { line } = header;
    this.notes =
      line > 1 ? [`The header is on ${unit} ${line}. What is above it is not imported`] : [];
  }

  async *records(): AsyncGenerator<FileRecord[]> {
    let line = this.header.line;
    const records: FileRecord[] = [];
    const parser = new Parser({
      ...dialect(this.header.delimiter),
      // Rows are taken as they are parsed, so that `line` is right when the parser fails.
      on_record: (cells) => {
        const record = line > this.header.line && this.toRecord(cells, line);
        if (record) records.push(record);
        line += this.unit === 'row' ? 1 : 1 + lineBreaksIn(cells);
        return null;
      },
    });
    const ending = finished(parser.resume()).catch((error: unknown) => error);

    let toSkip = this.header.offset;
    for await (const piece of this.file.text()) {
      const failure = await new Promise((resolve) => parser.write(piece.slice(toSkip), resolve));
      if (failure) break;
      toSkip = Math.max(toSkip - piece.length, 0);
      yield records.splice(0);
    }
    parser.end();

    const error = await ending;
    // After an unclosed quote the row boundaries are unknown, so the whole file is refused.
    if (error instanceof CsvError) {
      const fault = 'has a quote that is not closed where its cell ends, or is over 1 MiB long';
      throw new Error(`The row on ${this.unit} ${line} ${fault}`, { cause: error });
    }
    if (error instanceof Error) throw error;
    yield records;
  }

  private toRecord(texts: string[], line: number): FileRecord | undefined {
    if (texts.every((text) => !text.trim()) || this.repeatsHeader(texts, line)) return undefined;
    if (texts.length === 1 && CODE_FENCE.test(texts.join())) return undefined;

    const { titles } = this.header;
    const cells: Cell[] = [];
    titles.forEach((title, index) => {
      const text = texts[index]?.trim();
      if (title && text) cells.push({ title, text });
    });
    if (texts.length === titles.length || this.unit === 'row') return { line, cells };
    // If a row has too many or too few cells, its values may be in the wrong columns, so it is rejected.
    const found = counted(texts.length, 'cell');
    return { line, cells, problem: `The row has ${found}, and the header has ${titles.length}` };
  }

  /** Exports that are joined end to end repeat their header. */
  private repeatsHeader(texts: string[], line: number): boolean {
    const titles = texts.filter((text) => this.titleSet.has(text));
    if (titles.length * 2 <= this.titleSet.size) return false;
    if (texts.join('\n') === this.header.titles.join('\n')) return true;
    throw new Error(
      `${placeOf(this.unit, line)} starts a table with other columns. Import each table by itself`,
    );
  }
}

function lineBreaksIn(cells: string[]): number {
  return cells.reduce((sum, cell) => sum + (cell.match(LINE_END)?.length ?? 0), 0);
}
