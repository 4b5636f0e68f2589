import { type AccountEvent, isTransaction } from '@meterbook/credits';
import {
  type AccountRow,
  type ClosingRow,
  evolveAccountRow,
  type Stored,
  toClosingRow,
  toTransactionRow,
  type TransactionRow,
} from '../projection/rows';

/** An account's state in the reports, read before any of its events. */
export interface Marks {
  listed?: Stored<AccountRow>;
  closing?: Stored<ClosingRow>;
  lastVersion: number;
}

/** Compares one account's rows with its events, and keeps the first difference. */
export class AccountCheck {
  private problem?: string;
  private version = 0;
  private row?: AccountRow;
  /** The stored rows that have been matched with their events. */
  private readonly seen = new Set<object>();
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
    const { lastVersion, listed, closing } = this.marks;
    if (this.problem !== undefined) return this.problem;
    if (this.firstUnapplied !== undefined && !isInBacklog(this.firstUnapplied)) {
      return `The reports lack event ${this.firstUnapplied}`;
    }
    if (lastVersion > this.version) {
      return `The reports have event ${lastVersion}, but the store ends at ${this.version}`;
    }
    if (listed && !this.seen.has(listed)) {
      return `The list of accounts has a plan from event ${listed.version}, which sets none`;
    }
    if (closing && !this.seen.has(closing)) {
      return `The list of accounts has a closing or reopening at event ${closing.version}, which is none`;
    }
    return undefined;
  }

  private seeListing(event: AccountEvent): void {
    const row = evolveAccountRow(this.row, event);
    if (row && row !== this.row) this.compareListed(row, this.marks.listed);
    this.row = row;
    const closing = toClosingRow(event);
    if (closing) this.compareListed(closing, this.marks.closing);
  }

  /** The table keeps only an account's latest row, so an older one has nothing to be compared with. */
  private compareListed<Row extends { version: number }>(
    row: Row,
    stored: Stored<Row> | undefined,
  ): void {
    if (!stored || Number(stored.version) < row.version) {
      this.firstUnapplied ??= row.version;
    } else if (Number(stored.version) === row.version) {
      this.seen.add(stored);
      const column = differingColumn(row, stored);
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
