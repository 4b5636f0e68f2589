import { type AccountEvent, isTransaction } from '@meterbook/credits';
import {
  type AccountRow,
  evolveAccountRow,
  type Stored,
  toTransactionRow,
  type TransactionRow,
} from '../projection/rows';

/** An account's state in the reports, read before any of its events. */
export interface Marks {
  listed?: Stored<AccountRow>;
  lastVersion: number;
}

/** Compares one account's rows with its events, and keeps the first difference. */
export class AccountCheck {
  private problem?: string;
  private version = 0;
  private row?: AccountRow;
  private isListedRowSeen = false;
  /**
   * The first event with no row in the reports. That is a fault unless the projection has yet to
   * reach it.
   */
  firstUnapplied?: number;

  constructor(private readonly marks: Marks) {}

  see(event: AccountEvent, stored: Stored<TransactionRow> | undefined): void {
    const { version } = event;
    this.version = version;
    this.seeListing(event);
    if (!isTransaction(event)) {
      if (stored) this.problem ??= `There is a transaction for event ${version}, which is none`;
    } else if (stored) {
      const column = differingColumn(toTransactionRow(event), stored);
      if (column) this.problem ??= `The ${column} of a transaction differs from event ${version}`;
    } else {
      this.firstUnapplied ??= version;
    }
  }

  /** What is wrong, once all events have been seen. */
  conclude(isInBacklog: (version: number) => boolean): string | undefined {
    const { lastVersion, listed } = this.marks;
    if (this.problem !== undefined) return this.problem;
    if (this.firstUnapplied !== undefined && !isInBacklog(this.firstUnapplied)) {
      return `The reports lack event ${this.firstUnapplied}`;
    }
    if (lastVersion > this.version) {
      return `The reports have event ${lastVersion}, but the store ends at ${this.version}`;
    }
    if (listed && !this.isListedRowSeen) {
      return `The list of accounts has a plan from event ${listed.version}, which sets none`;
    }
    return undefined;
  }

  private seeListing(event: AccountEvent): void {
    const row = evolveAccountRow(this.row, event);
    if (!row || row === this.row) return;
    this.row = row;

    const { listed } = this.marks;
    if (!listed || Number(listed.version) < row.version) {
      this.firstUnapplied ??= row.version;
    } else if (Number(listed.version) === row.version) {
      this.isListedRowSeen = true;
      const column = differingColumn(row, listed);
      if (column) this.problem ??= `The ${column} in the list of accounts differs from the events`;
    }
  }
}

// As JSON, a date that was read equals the text that was written.
function differingColumn<Row extends object>(row: Row, stored: Stored<Row>): string | undefined {
  const columns = Object.keys(row) as (keyof Row & string)[];
  return columns.find(
    (name) => name !== 'version' && JSON.stringify(row[name]) !== JSON.stringify(stored[name]),
  );
}
