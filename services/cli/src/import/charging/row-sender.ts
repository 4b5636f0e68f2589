import { formatAmount, parseAmount } from '@meterbook/amounts';
import type { UsageEvent } from 'meterbook/sdk';
import type { Rejection } from '../files/records';
import type { Charger, Outcome } from './charger';

export interface Totals {
  charged: number;
  duplicates: number;
  rejected: number;
  credits: string;
}

/** A row on its way: an event to charge, or one whose outcome is already known. */
export type Entry = { line: number } & (
  | {
      event: UsageEvent;
      /** Whether an earlier row of the file has the same id. */
      isRepeat: boolean;
    }
  | { outcome: Outcome }
);

const MAX_ROWS_PER_LIST = 500;
// With one more row of the largest size, a list still fits in a request.
const FULL_LIST_BYTES = 512 * 1024;
const MAX_LISTS_IN_FLIGHT = 4;

/** Sends rows in lists, a few at a time, and counts their outcomes in the file's order. */
export class RowSender {
  private list: Entry[] = [];
  private listBytes = 0;
  private readonly inFlight: { entries: Entry[]; outcomes: Promise<Outcome[]> }[] = [];
  private readonly counts = { charged: 0, duplicate: 0, rejected: 0 };
  private credits = 0n;

  constructor(
    private readonly charge: Charger,
    private readonly onRejection: (rejection: Rejection) => void,
  ) {}

  get totals(): Totals {
    const { charged, duplicate: duplicates, rejected } = this.counts;
    return { charged, duplicates, rejected, credits: formatAmount(this.credits) };
  }

  async add(entry: Entry): Promise<void> {
    this.list.push(entry);
    this.listBytes += Buffer.byteLength(JSON.stringify(entry));
    if (this.list.length === MAX_ROWS_PER_LIST || this.listBytes > FULL_LIST_BYTES)
      await this.send();
  }

  async finish(): Promise<void> {
    await this.send();
    await this.countUntil(0);
  }

  private async send(): Promise<void> {
    const entries = this.list;
    this.list = [];
    this.listBytes = 0;
    const toCharge = entries.filter((entry) => 'event' in entry);

    // Of rows with one id the first must win, so a repeat never overtakes a list in flight.
    const hasRepeat = toCharge.some(({ isRepeat }) => isRepeat);
    await this.countUntil(hasRepeat ? 0 : MAX_LISTS_IN_FLIGHT - 1);

    const outcomes =
      toCharge.length > 0 ? this.charge(toCharge.map(({ event }) => event)) : Promise.resolve([]);
    // A failure is thrown when this list's turn comes, and must not end the process before that.
    outcomes.catch(() => undefined);
    this.inFlight.push({ entries, outcomes });
  }

  private async countUntil(listsLeft: number): Promise<void> {
    const oldest = this.inFlight.splice(0, Math.max(this.inFlight.length - listsLeft, 0));
    for (const { entries, outcomes } of oldest) {
      const answered = (await outcomes).values();
      for (const entry of entries) {
        const outcome = 'outcome' in entry ? entry.outcome : answered.next().value;
        if (!outcome) throw new Error(`Meterbook's answer leaves out line ${entry.line}`);
        this.count(entry.line, outcome);
      }
    }
  }

  private count(line: number, { status, amount = '0', message = 'Rejected' }: Outcome): void {
    this.counts[status]++;
    if (status === 'charged') this.credits += parseAmount(amount);
    if (status === 'rejected') this.onRejection({ line, problem: inTermsOfColumns(message) });
  }
}

/** The ledger names the fields of an event, and the file has columns. */
function inTermsOfColumns(message: string): string {
  return message
    .replace(/(^|; )subject:/, '$1account:')
    .replace(/(^|; )type:/, '$1operation:')
    .replace(/(^|; )data\./g, '$1');
}
