import { amountSchema } from '@meterbook/amounts';
import { type AccountColumn, unmarkText } from '@meterbook/contracts';
import { LRUCache } from 'lru-cache';
import { IANAZone } from 'luxon';
import type { ImportedAccount } from 'meterbook/sdk';
import { storedTime } from '../charging/entries';
import type { Cell, FileRecord, Rejection } from '../files/records';
import { BadRow, type CellReader, readRecord } from '../table/cell-reader';
import { LocalTime } from '../values/local-time';
import { isNull, isNullId } from '../values/words';
import type { AccountColumns } from './account-columns';

export interface AccountRow {
  line: number;
  account: ImportedAccount & { id: string };
}

// Longer than any that the API takes, with its apostrophes. It keeps a row small beside a request.
const MAX_TEXT_LENGTH = 500;
const FIGURES = ['used', 'topUp', 'bonus', 'debt'] as const;

/** Turns records into accounts, with their values in canonical form. */
export class AccountReader {
  private readonly zones = new LRUCache<string, { name: string; localTime: LocalTime }>({
    max: 1_000,
  });

  constructor(
    private readonly columns: AccountColumns,
    private readonly cells: CellReader,
    /** Returns the key of the plan that a text names, if it names one. */
    private readonly planOf: (written: string) => string | undefined,
    /** Whether apostrophes may mark text, as in CSV. In JSON they are part of it. */
    private readonly hasMarks: boolean,
  ) {}

  read(record: FileRecord): AccountRow | Rejection {
    return readRecord(record, () => ({
      line: record.line,
      account: this.toAccount(this.place(record)),
    }));
  }

  private place({ cells }: FileRecord): Partial<Record<AccountColumn, Cell>> {
    const placed: Partial<Record<AccountColumn, Cell>> = {};
    for (const cell of cells) {
      const field = this.columns.fieldOf(cell.title);
      if (!field || this.isEmpty(field, cell.text)) continue;
      if (placed[field])
        throw new BadRow(`Two columns give the ${field}. Leave one out with --map COLUMN=`);
      if (cell.text.length > MAX_TEXT_LENGTH) throw BadRow.at(cell, 'is too long');
      placed[field] = cell;
    }
    return placed;
  }

  private isEmpty(field: AccountColumn, text: string): boolean {
    // A company may be called NA, and a plan none.
    if (field === 'name') return /^(NULL|null|None|\\N)$/.test(text);
    if (field === 'plan') return isNull(text) && this.planOf(text) === undefined;
    return field === 'id' ? isNullId(text) : isNull(text);
  }

  private toAccount(placed: Partial<Record<AccountColumn, Cell>>): AccountRow['account'] {
    const { cells } = this;
    const { id, plan, name, timeZone, periodAnchor } = placed;
    if (!id) throw new BadRow('The row has no id');
    const account: AccountRow['account'] = { id: this.unmark(cells.id(id)) };
    if (plan) account.plan = this.planOf(this.unmark(cells.text(plan))) ?? plan.text;
    if (name) account.name = this.unmark(cells.anyText(name));

    const zone = this.zoneOf(timeZone ?? { title: 'timeZone', text: 'UTC' });
    if (timeZone) account.timeZone = zone.name;
    if (periodAnchor) account.periodAnchor = storedTime(cells.time(periodAnchor, zone.localTime));
    for (const figure of FIGURES) {
      const cell = placed[figure];
      if (!cell) continue;
      const { data, error } = amountSchema.safeParse(cells.number(cell, 'credits'));
      if (error) throw BadRow.at(cell, error.issues.map(({ message }) => message).join());
      if (data !== '0') account[figure] = data;
    }
    return account;
  }

  private unmark(text: string): string {
    return this.hasMarks ? unmarkText(text) : text;
  }

  private zoneOf(cell: Cell): { name: string; localTime: LocalTime } {
    const written = this.unmark(this.cells.text(cell));
    let zone = this.zones.get(written);
    if (zone) return zone;
    if (!IANAZone.isValidZone(written))
      throw BadRow.at(cell, 'is not a time zone, such as Europe/Berlin');
    // Only the case is taken from Intl, which would also replace Asia/Kolkata with an older name.
    const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: written }).resolvedOptions();
    const name = timeZone.toLowerCase() === written.toLowerCase() ? timeZone : written;
    this.zones.set(written, (zone = { name, localTime: new LocalTime(name) }));
    return zone;
  }
}
