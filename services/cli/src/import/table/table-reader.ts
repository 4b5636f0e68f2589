import { quoted } from '../../terminal/output';
import { isGarbled, NAME_THE_ENCODING } from '../files/encodings';
import { type FileOptions, type Table, TableOpener, UnopenedFile } from '../files/open-table';
import { type FileRecord, placeOf, type TitleScore, type Unit } from '../files/records';
import type { Scratch } from '../files/scratch';
import { isNull, isTotalLabel } from '../values/words';
import { CellReader } from './cell-reader';
import { type Profile, type Settled, Survey, type ValueKind } from './survey';

export type TableOptions = FileOptions & Settled;
export type Stage = 'unpacking' | 'reading' | 'checking' | 'importing';

export interface Observer {
  /** A bad row, or something else that the person who imports should know. */
  note(text: string): void;
  progress(stage: Stage, done: number, total: number): void;
}

/**
 * What tells a row of data from one of totals or of units. Totals have neither an `id` nor a `key`,
 * though they may have a `group`, as an account's subtotal does.
 */
export type Role = 'id' | 'key' | 'group';

/** What a kind of import can tell from a title alone. */
export interface Vocabulary {
  scoreOf: TitleScore;
  roleOf(title: string): Role | undefined;
}

const MAX_LISTED = 20;

/** A file that has been read through once. Usage logs and lists of accounts are both read this way. */
export class TableReader {
  private readonly survey: Survey;

  private constructor(
    private readonly table: Table,
    options: TableOptions,
    private readonly vocabulary: Vocabulary,
    private readonly observer: Observer,
  ) {
    this.survey = new Survey({ ...options, encoding: table.file.encoding }, table.format);
  }

  static async open(
    path: string,
    scratch: Scratch,
    options: TableOptions,
    vocabulary: Vocabulary,
    observer: Observer,
  ): Promise<TableReader> {
    const opener = new TableOpener(scratch, options, vocabulary.scoreOf, (done, total) =>
      observer.progress('unpacking', done, total),
    );
    const reader = new TableReader(await opener.open(path), options, vocabulary, observer);
    for await (const records of reader.records('reading')) {
      for (const record of records) reader.survey.observe(record);
    }
    return reader;
  }

  get rows(): number {
    return this.survey.rows;
  }

  /** What the columns hold, by their titles. */
  get profiles(): ReadonlyMap<string, Profile> {
    return this.survey.profiles;
  }

  get unit(): Unit {
    return this.table.format.unit;
  }

  get notes(): string[] {
    return this.table.format.notes;
  }

  /** Without a header, rows may differ in their columns. */
  get hasHeader(): boolean {
    return this.table.format.titles !== undefined;
  }

  /** Throws if the columns that are imported can be read in more than one way. */
  settle(kindOf: (title: string) => ValueKind | undefined): CellReader {
    return new CellReader(this.survey.conclude(kindOf));
  }

  /** The rows that hold data, some at a time. */
  async *records(stage: Stage): AsyncGenerator<FileRecord[]> {
    const { format, file } = this.table;
    let count = 0;
    for await (const records of format.records()) {
      yield records.filter(
        (record) => !(count++ === 0 && this.isUnits(record)) && !this.isTotals(record),
      );
      this.observer.progress(stage, file.bytesRead, file.size);
    }
  }

  note(line: number, text: string): void {
    this.observer.note(`${placeOf(this.unit, line)}: ${text}`);
  }

  /** An error about the columns, which lists them. */
  columnsError(problem: string): Error {
    const titles = [...this.profiles.keys()];
    const garbled = titles.find(isGarbled);
    if (garbled) return new Error(`The column ${quoted(garbled)} ${NAME_THE_ENCODING}`);
    return new Error(`${problem}\nThe file's columns: ${listTitles(titles)}`);
  }

  private isTotals({ cells }: FileRecord): boolean {
    let hasLabel = false;
    for (const { title, text } of cells) {
      const role = this.vocabulary.roleOf(title);
      if (isTotalLabel(text, { isId: role === 'id' })) hasLabel = true;
      else if (role && role !== 'group' && !isNull(text)) return false;
    }
    return hasLabel;
  }

  /** A row of units may follow the header. It names no row and has no number. */
  private isUnits({ cells, problem }: FileRecord): boolean {
    const isUnit = ({ title, text }: FileRecord['cells'][number]): boolean =>
      isNull(text) || (!/\d/.test(text) && !this.vocabulary.roleOf(title));
    return this.hasHeader && problem === undefined && cells.every(isUnit);
  }
}

export function listTitles(titles: string[]): string {
  const more = titles.length > MAX_LISTED ? ` and ${titles.length - MAX_LISTED} more` : '';
  return titles.slice(0, MAX_LISTED).map(quoted).join(', ') + more;
}

/** Puts what became of the import before the cause of its failure. */
export function withOutcome(outcome: string, cause: unknown): Error {
  if (cause instanceof UnopenedFile) return cause;
  const message = cause instanceof Error ? cause.message : String(cause);
  return new Error(`${outcome} ${message}`, { cause });
}
