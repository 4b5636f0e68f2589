import { finished } from 'node:stream/promises';
import { CsvError, Parser } from 'csv-parse';
import { counted } from '../../terminal/output';
import type { Columns } from '../rows/columns';
import type { Column } from '../rows/fields';
import { dialect, findHeader, type Header } from './find-header';
import type { LogFile } from './log-file';
import type { Cell, LogFormat, LogRecord } from './records';

/** CSV, TSV and other delimited text: a header, and rows of cells below it. */
export class Delimited implements LogFormat {
  readonly decimalPoint: LogFormat['decimalPoint'];
  readonly notes: string[];
  private readonly header: Header;
  private readonly titles: Set<string>;
  private readonly columns: (Column | undefined)[];

  constructor(
    private readonly file: LogFile,
    head: string,
    columns: Columns,
  ) {
    this.header = findHeader(head, columns);
    this.titles = new Set(this.header.titles.filter(Boolean));
    this.columns = this.header.titles.map((title) => (title ? columns.read(title) : undefined));
    this.decimalPoint = this.header.delimiter === ',' ? 'usual' : 'unknown';
    const { line } = this.header;
    this.notes =
      line > 1 ? [`The header is on line ${line}. What is above it is not imported`] : [];
    columns.check();
  }

  async *records(): AsyncGenerator<LogRecord[]> {
    let line = this.header.line;
    const records: LogRecord[] = [];
    const parser = new Parser({
      ...dialect(this.header.delimiter),
      // Rows are taken as they are parsed, so that `line` is right when the parser fails.
      on_record: (cells) => {
        const record = line > this.header.line && this.toRecord(cells, line);
        if (record) records.push(record);
        line += 1 + lineBreaksIn(cells);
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
      throw new Error(`The row on line ${line} ${fault}`, { cause: error });
    }
    if (error instanceof Error) throw error;
    yield records;
  }

  private toRecord(texts: string[], line: number): LogRecord | undefined {
    if (texts.every((text) => !text.trim()) || this.repeatsHeader(texts, line)) return undefined;

    // If a row has too many or too few cells, its values may be in the wrong columns, so it is rejected.
    if (texts.length !== this.columns.length) {
      const found = counted(texts.length, 'cell');
      return { line, problem: `The row has ${found}, and the header has ${this.columns.length}` };
    }
    const cells: Cell[] = [];
    this.columns.forEach((column, index) => {
      const text = texts[index]?.trim();
      if (column && text) cells.push({ column, text });
    });
    return { line, cells };
  }

  /** Exports that are joined end to end repeat their header. */
  private repeatsHeader(texts: string[], line: number): boolean {
    const titles = texts.filter((text) => this.titles.has(text));
    if (titles.length * 2 <= this.titles.size) return false;
    if (texts.join('\n') === this.header.titles.join('\n')) return true;
    throw new Error(`Line ${line} starts a table with other columns. Import each table by itself`);
  }
}

function lineBreaksIn(cells: string[]): number {
  return cells.reduce(
    (sum, cell) => sum + (cell.includes('\n') ? cell.split('\n').length - 1 : 0),
    0,
  );
}
