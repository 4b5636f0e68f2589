import { CatalogHistory } from '@meterbook/catalog';
import type { Meterbook } from 'meterbook/sdk';
import { collect } from '../connection/api-command';
import { counted, quoted } from '../terminal/output';
import { type Charger, type Entry, extrasOf } from './charging/entries';
import { Lookups } from './charging/lookups';
import { NewAccounts } from './charging/new-accounts';
import { PastCharges } from './charging/past-charges';
import { PriceOnly } from './charging/price-only';
import { RowSender, type Totals } from './charging/row-sender';
import type { FileRecord } from './files/records';
import { Scratch } from './files/scratch';
import { CatalogNames } from './rows/catalog-names';
import { type ColumnOptions, Columns, usageVocabulary } from './rows/columns';
import { refuseDoubtfulColumns } from './rows/doubtful-columns';
import { EarlierReadings } from './rows/earlier-readings';
import { labelOf } from './rows/fields';
import { type Identified, type RepeatChoice, RepeatedIds } from './rows/repeated-ids';
import { RowNamer, valuesOf } from './rows/row-identity';
import { type Row, RowReader } from './rows/row-reader';
import { type Observer, type TableOptions, TableReader, withOutcome } from './table/table-reader';
import { LocalTime } from './values/local-time';

/** The flags that every import has. */
export interface FileImportOptions extends TableOptions {
  repeatedIds?: RepeatChoice;
  allowSimilarAccounts?: boolean;
  dryRun?: boolean;
}

export interface ImportOptions extends ColumnOptions, FileImportOptions {
  source: string;
  timeZone: string;
  history?: boolean;
}

export interface ImportResult<Counts> {
  totals: Counts;
  /** What a person may want to know of how the file was read. */
  remarks: string[];
}

/** A log that has passed every check. */
interface CheckedLog {
  table: TableReader;
  columns: Columns;
  reader: RowReader;
  earlier: EarlierReadings;
  repeats: RepeatedIds;
  accounts: NewAccounts;
}

interface Instance {
  catalogs: CatalogHistory;
  names: CatalogNames;
  lookups: Lookups;
}

const OLD_INSTANCE =
  'The instance is of version 1, so conflicts and new accounts are not looked for';

/** Reads a log three times: for its columns, to check its rows, and to charge them. */
export class LogImport {
  private readonly scratch = new Scratch();

  constructor(
    private readonly meterbook: Meterbook,
    private readonly options: ImportOptions,
    private readonly observer: Observer,
  ) {}

  async run(path: string): Promise<ImportResult<Totals>> {
    const catalogs = await fetchCatalogs(this.meterbook);
    const lookups = await Lookups.open(this.meterbook);
    if (!lookups.isAvailable) this.observer.note(OLD_INSTANCE);
    const instance = { catalogs, lookups, names: new CatalogNames(catalogs) };
    let outcome = 'Nothing was charged.';
    try {
      const log = await this.check(path, instance);
      outcome = 'The import did not finish, and is safe to run again.';
      return await this.charge(log, instance);
    } catch (cause) {
      throw withOutcome(outcome, cause);
    } finally {
      await this.scratch.close();
    }
  }

  private async check(path: string, { catalogs, names, lookups }: Instance): Promise<CheckedLog> {
    const { options, observer, scratch } = this;
    const table = await TableReader.open(
      path,
      scratch,
      options,
      usageVocabulary(options, names),
      observer,
    );
    const columns = new Columns(table, options, names);
    columns.check();
    const cells = table.settle((title) => columns.valueKindOf(title));
    const context = { cells, names, defaults: options, localTime: new LocalTime(options.timeZone) };
    const reader = new RowReader(columns.layout, context);

    const { rows, unit } = table;
    const repeats = new RepeatedIds(await scratch.map(rows, 2), unit, options.repeatedIds);
    // Without a default plan no account is opened, and a mistyped one is a rejected row.
    const opensNone = catalogs.versions.every(({ catalog }) => catalog.defaultPlan === undefined);
    const allowsSimilar = opensNone || options.allowSimilarAccounts === true;
    const accounts = new NewAccounts(lookups, await scratch.map(2 * rows), unit, allowsSimilar);
    const operations = new Set<string>();
    for await (const records of table.records('checking')) {
      for (const row of records.map((record) => reader.read(record))) {
        if ('problem' in row) continue;
        if (names.pricingOf(row.operation)) operations.add(row.operation);
        if (row.id !== undefined) repeats.observe(this.identify(row, row.id), valuesOf(row));
        await accounts.observe(row.account, row.line);
      }
    }
    await accounts.finish();
    refuseDoubtfulColumns(columns, names, operations);

    const earlier = await EarlierReadings.of(columns, reader, context, options, scratch, rows);
    for (const note of [...table.notes, ...columns.notes()]) observer.note(note);
    return { table, columns, reader, earlier, repeats, accounts };
  }

  private async charge(log: CheckedLog, instance: Instance): Promise<ImportResult<Totals>> {
    const { scratch, options } = this;
    const { table, accounts } = log;
    const { catalogs, names, lookups } = instance;
    const sender = new RowSender({
      charge: await this.chooseCharger(instance, table.rows),
      past: new PastCharges(lookups, await scratch.map(table.rows), catalogs, names),
      accounts,
      isDryRun: options.dryRun === true,
      onProblem: (line, problem) => table.note(line, problem),
    });
    const namer = new RowNamer(await scratch.map(table.rows), options.source);
    for await (const records of table.records('importing')) {
      for (const record of records) await sender.add(this.toEntry(record, log, namer));
    }
    await sender.finish();
    return { totals: sender.totals, remarks: remarksOn(log.columns, sender) };
  }

  private async chooseCharger({ catalogs, lookups }: Instance, rows: number): Promise<Charger> {
    const { usage } = this.meterbook;
    const { dryRun: isDryRun, history: isHistory = false } = this.options;
    if (!isDryRun)
      return (events) => (isHistory ? usage.importHistory(events) : usage.charge(events));
    const dryRun = new PriceOnly(lookups, catalogs, await this.scratch.map(rows), isHistory);
    return (events) => dryRun.price(events);
  }

  private toEntry(record: FileRecord, log: CheckedLog, namer: RowNamer): Entry {
    const { line } = record;
    const earlier = log.earlier.read(record);
    const row = log.reader.read(record);
    if ('problem' in row) return { line, outcome: { status: 'rejected', message: row.problem } };
    if (row.id !== undefined && log.repeats.isRepeat(this.identify(row, row.id))) {
      return { line, outcome: { status: 'duplicate' } };
    }
    const extras = log.columns.isCloudEvents ? extrasOf(record.object) : undefined;
    return { line, candidate: { row, name: namer.nameOf(row), earlier, extras } };
  }

  private identify({ line, account, source = this.options.source }: Row, id: string): Identified {
    return { line, id, scope: [account, source] };
  }
}

export async function fetchCatalogs(meterbook: Meterbook): Promise<CatalogHistory> {
  const versions = await collect((page) => meterbook.catalog.versions(page));
  return new CatalogHistory(versions.sort((first, second) => first.version - second.version));
}

function remarksOn({ layout, isCloudEvents }: Columns, { readInPart }: RowSender): string[] {
  const guessed = [...layout.values()].filter(
    ({ origin }) => origin === 'guessed' && !isCloudEvents,
  );
  const readings = guessed.map((column) => `${quoted(column.title)} as ${labelOf(column)}`);
  const { rows, fields } = readInPart;
  return [
    ...(readings.length > 0 ? [`Read ${readings.join(', ')}.`] : []),
    ...(rows > 0
      ? [
          `An earlier import charged ${counted(rows, 'row')} without reading ${[...fields].join(', ')}. Those charges stand.`,
        ]
      : []),
  ];
}
