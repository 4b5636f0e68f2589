import { CatalogHistory } from '@meterbook/catalog';
import { listAll, type Meterbook } from 'meterbook/sdk';
import { toEntry } from './charging/entries';
import { priceOnly } from './charging/price-only';
import { type Charger, RowSender, type Totals } from './charging/row-sender';
import { Delimited } from './files/delimited';
import { JsonLines } from './files/json-lines';
import { LogFile } from './files/log-file';
import type { LogFormat } from './files/records';
import { catalogSpelling, type ColumnOptions, Columns } from './rows/columns';
import { RowCounter } from './rows/row-counter';
import { SimilarAccounts } from './rows/row-identity';
import { RowReader } from './rows/row-reader';
import { type Settled, Survey } from './rows/survey';
import { LocalTime } from './values/local-time';

export interface ImportOptions extends ColumnOptions, Settled {
  source: string;
  timeZone: string;
  dryRun?: boolean;
}

export interface ImportObserver {
  /** A bad row, or something else that the person who imports should know. */
  note(text: string): void;
  progress(stage: 'checking' | 'charging', done: number, total: number): void;
}

/** Reads a log twice: to check it, and then to charge it. An ambiguous file charges nothing. */
export class LogImport {
  constructor(
    private readonly meterbook: Meterbook,
    private readonly options: ImportOptions,
    private readonly observer: ImportObserver,
  ) {}

  async run(path: string): Promise<Totals> {
    const file = await LogFile.open(path, this.options.encoding);
    try {
      const catalogs = await this.fetchCatalogs();
      const { format, reader, rows } = await this.check(file, catalogs);
      return await this.charge(format, reader, rows, catalogs);
    } finally {
      await file.close();
    }
  }

  private async fetchCatalogs(): Promise<CatalogHistory> {
    const versions = [];
    for await (const one of listAll((page) => this.meterbook.catalog.versions(page)))
      versions.push(one);
    return new CatalogHistory(versions.sort((first, second) => first.version - second.version));
  }

  private async check(
    file: LogFile,
    catalogs: CatalogHistory,
  ): Promise<{ format: LogFormat; reader: RowReader; rows: number }> {
    const { options, observer } = this;
    try {
      const columns = new Columns(options, catalogSpelling(catalogs));
      const format = await chooseFormat(file, columns);
      const survey = new Survey({ ...options, encoding: file.encoding }, format.decimalPoint);
      for await (const records of format.records()) {
        for (const record of records) survey.observe(record);
        observer.progress('checking', file.bytesRead, file.size);
      }
      columns.check();
      const reader = new RowReader(options, survey.conclude(), new LocalTime(options.timeZone));
      for (const note of [...format.notes, ...columns.notes()]) observer.note(note);
      return { format, reader, rows: survey.rows };
    } catch (cause) {
      throw withOutcome('Nothing was charged.', cause);
    }
  }

  private async charge(
    format: LogFormat,
    reader: RowReader,
    rows: number,
    catalogs: CatalogHistory,
  ): Promise<Totals> {
    const { meterbook, options, observer } = this;
    const charger: Charger = options.dryRun
      ? priceOnly(meterbook, catalogs)
      : (events) => meterbook.usage.charge(events);
    const sender = new RowSender(charger, ({ line, problem }) =>
      observer.note(`Line ${line}: ${problem}`),
    );
    const accounts = new SimilarAccounts();
    const counter = await RowCounter.open(rows);
    let done = 0;
    try {
      for await (const records of format.records()) {
        for (const row of records.map((record) => reader.read(record))) {
          const warning = 'account' in row && accounts.check(row.account, row.line);
          if (warning) observer.note(warning);
          await sender.add(toEntry(row, counter, options));
        }
        observer.progress('charging', (done += records.length), rows);
      }
      await sender.finish();
      return sender.totals;
    } catch (cause) {
      throw withOutcome('The import did not finish, and is safe to run again.', cause);
    } finally {
      await counter.close();
    }
  }
}

function withOutcome(outcome: string, cause: unknown): Error {
  return new Error(`${outcome} ${cause instanceof Error ? cause.message : String(cause)}`, {
    cause,
  });
}

/** Detects the format from the content, because a pipe has no extension and a file's may be wrong. */
async function chooseFormat(file: LogFile, columns: Columns): Promise<LogFormat> {
  const head = await file.head();
  if (!head.trim()) throw new Error('The file is empty');
  if (/^\s*\[\s*[{\]]/.test(head)) {
    throw new Error("The file is one JSON list. Put each object on a line: jq -c '.[]' FILE");
  }
  // Comments or a code fence may come first. Each such line is then reported as a bad row.
  const isJsonLines = /^(?:[ \t]*(?:(?:#|\/\/|```).*)?\n)*[ \t]*\{/.test(head);
  return isJsonLines ? new JsonLines(file, columns) : new Delimited(file, head, columns);
}
