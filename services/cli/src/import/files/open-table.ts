import { type FileHandle, open } from 'node:fs/promises';
import { explainFileError, quoted } from '../../terminal/output';
import type { DecimalMark } from '../values/numbers';
import { gunzip, Zip } from './archives';
import { Delimited } from './delimited';
import { findHeader } from './find-header';
import { JsonLines } from './json-lines';
import { type RowsAt, toJsonLines } from './json-list';
import type { Format, TitleScore } from './records';
import type { Scratch } from './scratch';
import { LINE_END, signatureOf, TextFile } from './text-file';
import { Workbook } from './workbook';

export interface FileOptions {
  encoding?: string;
  sheet?: string;
  decimalMark?: DecimalMark;
}

/** A file's rows, and the text that they are read from. */
export interface Table {
  format: Format;
  file: TextFile;
}

/** The file could not be opened, so plainly nothing was imported. */
export class UnopenedFile extends Error {}

const [GZIP, ZIP, OLD_WORKBOOK] = ['1f8b', '504b0304', 'd0cf11e0'];
const OTHER_KINDS: [signature: string, kind: string][] = [
  [OLD_WORKBOOK, 'an .xls workbook, or one with a password. Save it as .xlsx with none, or as CSV'],
  ['50415231', 'Parquet. Export it as CSV or JSON Lines'],
  ['28b52ffd', 'compressed with zstd. Pipe it in: zstd -dc FILE | meterbook import -'],
  ['fd377a58', 'compressed with xz. Pipe it in: xz -dc FILE | meterbook import -'],
  [GZIP, 'compressed twice. Unpack it first'],
  [ZIP, 'an archive within an archive. Unpack it first'],
];

/**
 * Opens a file of any kind as a table. The kind is detected from the content, because a pipe has no
 * extension and a file's may be wrong. What is slow to read is rewritten once, as CSV or JSON Lines.
 */
export class TableOpener {
  constructor(
    private readonly scratch: Scratch,
    private readonly options: FileOptions,
    private readonly scoreOf: TitleScore,
    private readonly onProgress: (done: number, total: number) => void,
  ) {}

  async open(path: string): Promise<Table> {
    const { scratch } = this;
    let file = await this.openSeekable(path).catch((error: unknown) => {
      throw new UnopenedFile(explainFileError(path, error).message, { cause: error });
    });
    if ((await signatureOf(file)).startsWith(GZIP))
      file = await scratch.spool(gunzip(file, this.onProgress));
    if ((await signatureOf(file)) === ZIP) {
      const zip = await Zip.open(file);
      if (Workbook.isIn(zip)) return this.openSheet(await Workbook.open(zip, scratch));
      file = await scratch.spool(zip.read(onlyFileIn(zip)));
    }

    const signature = await signatureOf(file);
    const other = OTHER_KINDS.find(([start]) => signature.startsWith(start));
    if (other) throw new Error(`This file is ${other[1]}`);
    return this.openText(await TextFile.of(file, this.options.encoding));
  }

  /** A pipe can be read only once, so it is copied to disk. */
  private async openSeekable(path: string): Promise<FileHandle> {
    if (path === '-') return this.scratch.spool(process.stdin);
    const file = this.scratch.adopt(await open(path));
    return (await file.stat()).isFile() ? file : this.scratch.spool(file.createReadStream());
  }

  private async openText(file: TextFile): Promise<Table> {
    const head = await file.head();
    if (!head.trim()) throw new Error('The file is empty');
    const start = head
      .replace(LINE_END, '\n')
      .replace(/^(?:\s|(?:#|\/\/|```).*\n|\/\*[^]*?\*\/)*/, '');
    const rowsAt = this.rowsIn(start);
    if (rowsAt) {
      const lines = await this.scratch.spool(toJsonLines(this.watched(file), rowsAt));
      const rewritten = await TextFile.of(lines, file.encoding && 'utf-8');
      return { file: rewritten, format: new JsonLines(rewritten, 'item') };
    }
    if (start.startsWith('{')) return { file, format: new JsonLines(file) };
    return { file, format: new Delimited(file, findHeader(head, this.scoreOf)) };
  }

  /** Returns nothing for what is not JSON, and for JSON that has one row to a line already. */
  private rowsIn(start: string): RowsAt | undefined {
    if (/^\[\s*[{\]/]/.test(start)) return 'list';
    if (!start.startsWith('{') || /^\{.*\},?[ \t]*\n\s*\{/.test(start)) return undefined;

    // An API's response has its list in a field, before any field that a row would have.
    const list = /"(data|events|items|rows|records|results|usage|accounts)"\s*:\s*\[\s*[{\]]/.exec(
      start,
    );
    const names = [...start.slice(0, list?.index ?? 0).matchAll(/"([^"]+)"\s*:/g)];
    const isRow = names.some(([, name = '']) => this.scoreOf(name) === 1);
    if (list?.[1] && !isRow) return { field: list[1] };
    return /^\{[ \t]*\n/.test(start) ? 'top' : undefined;
  }

  private async *watched(file: TextFile): AsyncGenerator<string> {
    for await (const piece of file.plainText()) {
      this.onProgress(file.bytesRead, file.size);
      yield piece;
    }
  }

  /** Takes the sheet that `--sheet` names, or else the only one that has the import's columns. */
  private async openSheet(workbook: Workbook): Promise<Table> {
    const { sheet: wanted, decimalMark = 'point' } = this.options;
    const sheets = workbook.sheets.filter(({ name, isHidden }) =>
      wanted === undefined ? !isHidden : name.toLowerCase() === wanted.toLowerCase(),
    );
    if (sheets.length > MAX_SHEETS_TRIED) throw chooseSheet('many sheets', sheets);

    const tables = [];
    for (const sheet of sheets) {
      const csv = await this.scratch.spool(workbook.toCsv(sheet, decimalMark, this.onProgress));
      const file = await TextFile.of(csv, 'utf-8');
      const header = findHeader(await file.head(), this.scoreOf, ',');
      const known = header.titles.filter((title) => this.scoreOf(title) > 0).length;
      tables.push({ name: sheet.name, known, file, format: new Delimited(file, header, 'row') });
    }
    const [best] = tables.sort((first, second) => second.known - first.known);
    if (!best) throw chooseSheet(`no sheet ${quoted(wanted ?? '')}`, workbook.sheets);
    const rivals = tables.filter(({ known }) => known > 0 && known * 2 > best.known);
    if (rivals.length > 1) throw chooseSheet('more than one sheet to import', rivals);
    if (best.file.size === 0) throw new Error('The sheet is empty');
    if (tables.length > 1)
      best.format.notes.unshift(`Only the sheet ${quoted(best.name)} is imported`);
    return best;
  }
}

const MAX_SHEETS_TRIED = 20;

function chooseSheet(problem: string, sheets: { name: string }[]): Error {
  const names = sheets.slice(0, MAX_SHEETS_TRIED).map(({ name }) => quoted(name));
  return new Error(`The workbook has ${problem}. Give --sheet one of ${names.join(', ')}`);
}

function onlyFileIn(zip: Zip): string {
  // macOS adds a folder of its own to every archive.
  const [name, other] = zip.names.filter((each) => !/\/$|^__MACOSX\/|(^|\/)\./.test(each));
  if (name !== undefined && other === undefined) return name;
  throw new Error('The zip archive is neither an .xlsx workbook nor one file. Unpack it first');
}
