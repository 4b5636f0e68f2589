import { formatAmount, parseAmount } from '@meterbook/amounts';
import { type CatalogHistory, spellerOf } from '@meterbook/catalog';
import type { AccountColumn } from '@meterbook/contracts';
import type { Meterbook } from 'meterbook/sdk';
import { Lookups } from '../charging/lookups';
import { NewAccounts } from '../charging/new-accounts';
import type { Rejection } from '../files/records';
import { digestOf, Scratch } from '../files/scratch';
import { fetchCatalogs, type FileImportOptions } from '../import-log';
import type { Mapping } from '../rows/columns';
import { type Identified, RepeatedIds } from '../rows/repeated-ids';
import { type Observer, TableReader, withOutcome } from '../table/table-reader';
import { AccountColumns, accountVocabulary } from './account-columns';
import { AccountReader, type AccountRow } from './account-reader';

export interface AccountImportOptions extends FileImportOptions {
  map?: Mapping<AccountColumn>[];
}

export interface AccountTotals {
  opened: number;
  duplicates: number;
  rejected: number;
  /** The sum of the opened accounts' balances. Unlimited ones have none. */
  credits: string;
}

interface CheckedFile {
  table: TableReader;
  reader: AccountReader;
  repeats: RepeatedIds;
}

type Outcome = Omit<Awaited<ReturnType<Meterbook['accounts']['import']>>[number], 'id'> & {
  line: number;
};

// Opening an account costs the ledger as much as many charges. Short lists stay within its deadline.
const MAX_ROWS_PER_LIST = 100;
const MAX_LISTS_IN_FLIGHT = 4;

/** Reads a file of accounts as a usage log is read: for its columns, to check its rows, and to open them. */
export class AccountImport {
  private readonly scratch = new Scratch();

  constructor(
    private readonly meterbook: Meterbook,
    private readonly options: AccountImportOptions,
    private readonly observer: Observer,
  ) {}

  async run(path: string): Promise<AccountTotals> {
    let outcome = 'No account was opened.';
    try {
      const file = await this.check(path);
      outcome = 'The import did not finish, and is safe to run again.';
      return await this.open(file);
    } catch (cause) {
      throw withOutcome(outcome, cause);
    } finally {
      await this.scratch.close();
    }
  }

  private async check(path: string): Promise<CheckedFile> {
    const { meterbook, options, observer, scratch } = this;
    const { map = [], repeatedIds, allowSimilarAccounts = false } = options;
    const planOf = planFinder(await fetchCatalogs(meterbook));
    const table = await TableReader.open(path, scratch, options, accountVocabulary(map), observer);
    const columns = new AccountColumns(table, map, (text) => planOf(text) !== undefined);
    const cells = table.settle((title) => columns.valueKindOf(title));
    const reader = new AccountReader(columns, cells, planOf, table.hasHeader);

    const { rows, unit } = table;
    const repeats = new RepeatedIds(await scratch.map(rows, 2), unit, repeatedIds);
    const accounts = new NewAccounts(
      await Lookups.open(meterbook),
      await scratch.map(2 * rows),
      unit,
      allowSimilarAccounts,
    );
    for await (const records of table.records('checking')) {
      for (const row of records.map((record) => reader.read(record))) {
        if ('problem' in row) continue;
        repeats.observe(identify(row), digestOf(row.account));
        if (!allowSimilarAccounts) await accounts.observe(row.account.id, row.line);
      }
    }
    await accounts.finish();
    for (const note of [...table.notes, ...columns.notes()]) observer.note(note);
    return { table, reader, repeats };
  }

  private async open(file: CheckedFile): Promise<AccountTotals> {
    const counts = { opened: 0, duplicate: 0, rejected: 0 };
    let credits = 0n;
    const inFlight: Promise<Outcome[]>[] = [];
    const countOldest = async (): Promise<void> => {
      for (const { line, status, balance, message = 'Rejected' } of (await inFlight.shift()) ??
        []) {
        counts[status]++;
        if (status === 'opened') credits += parseAmount(balance ?? '0');
        if (status === 'rejected') file.table.note(line, message);
      }
    };

    for await (const rows of listsOf(file)) {
      if (inFlight.length === MAX_LISTS_IN_FLIGHT) await countOldest();
      const sending = this.send(rows, file.repeats);
      // It is awaited later. Until then, a rejection must not count as unhandled.
      sending.catch(() => undefined);
      inFlight.push(sending);
    }
    while (inFlight.length > 0) await countOldest();
    const { opened, duplicate: duplicates, rejected } = counts;
    return { opened, duplicates, rejected, credits: formatAmount(credits) };
  }

  private async send(rows: (AccountRow | Rejection)[], repeats: RepeatedIds): Promise<Outcome[]> {
    const toOpen = new Set(
      rows.filter((row): row is AccountRow => 'account' in row && !repeats.isRepeat(identify(row))),
    );
    const accounts = [...toOpen].map(({ account }) => account);
    const results = await this.meterbook.accounts.import(accounts, { dryRun: this.options.dryRun });
    return rows.map((row) => {
      const { line } = row;
      if ('problem' in row) return { line, status: 'rejected', message: row.problem };
      const result = toOpen.has(row) ? results.shift() : { status: 'duplicate' as const };
      if (!result) throw new Error(`Meterbook's response leaves out line ${line}`);
      return { line, ...result };
    });
  }
}

async function* listsOf({
  table,
  reader,
}: CheckedFile): AsyncGenerator<(AccountRow | Rejection)[]> {
  const list: (AccountRow | Rejection)[] = [];
  for await (const records of table.records('importing')) {
    for (const record of records) {
      if (list.push(reader.read(record)) === MAX_ROWS_PER_LIST) yield list.splice(0);
    }
  }
  if (list.length > 0) yield list;
}

function identify({ line, account }: AccountRow): Identified {
  return { line, id: account.id, scope: [] };
}

/** Finds a plan by its key in any case, or else by its name. */
function planFinder({ versions, latest }: CatalogHistory): (written: string) => string | undefined {
  const keys = new Set(versions.flatMap(({ catalog }) => catalog.plans.map(({ key }) => key)));
  const spell = spellerOf([...keys]);
  return (written) => {
    if (keys.has(spell(written))) return spell(written);
    const [named, other] = latest.catalog.plans.filter(
      ({ name }) => name.toLowerCase() === written.toLowerCase(),
    );
    return other ? undefined : named?.key;
  };
}
