import { formatAmount, parseAmount } from '@meterbook/amounts';
import type { UsageEvent, UsageResult } from 'meterbook/sdk';
import type { Rejection } from '../files/records';

export interface Totals {
  charged: number;
  duplicates: number;
  rejected: number;
  credits: string;
}

/** A queued row: an event to charge, or one whose outcome is already known. */
export type Entry = { line: number } & (
  | {
      event: UsageEvent;
      /** Whether an earlier row of the file has the same id. */
      isRepeat: boolean;
    }
  | { outcome: Outcome }
);

const MAX_ROWS_PER_LIST = 500;
// A list is sent once it passes this size. Even if its last row is the largest, it fits in a request.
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

    // If rows share an id, the first must be the one charged, so a repeat waits for every list in flight.
    const hasRepeat = toCharge.some(({ isRepeat }) => isRepeat);
    await this.countUntil(hasRepeat ? 0 : MAX_LISTS_IN_FLIGHT - 1);

    const outcomes =
      toCharge.length > 0 ? this.charge(toCharge.map(({ event }) => event)) : Promise.resolve([]);
    // `countUntil` awaits this later. Until then, a rejection must not count as unhandled.
    outcomes.catch(() => undefined);
    this.inFlight.push({ entries, outcomes });
  }

  private async countUntil(listsLeft: number): Promise<void> {
    const oldest = this.inFlight.splice(0, Math.max(this.inFlight.length - listsLeft, 0));
    for (const { entries, outcomes } of oldest) {
      const results = (await outcomes).values();
      for (const entry of entries) {
        const outcome = 'outcome' in entry ? entry.outcome : results.next().value;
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

/** Rewrites the event fields in the ledger's message as the column names that the user knows. */
function inTermsOfColumns(message: string): string {
  return message
    .replace(/(^|; )subject:/, '$1account:')
    .replace(/(^|; )type:/, '$1operation:')
    .replace(/(^|; )data\./g, '$1');
}

export type Outcome = Omit<UsageResult, 'id'>;

/** Returns each event's outcome, in order. */
export type Charger = (events: UsageEvent[]) => Promise<Outcome[]>;
