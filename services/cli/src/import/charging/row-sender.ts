import { formatAmount, parseAmount } from '@meterbook/amounts';
import type { UsageEvent } from 'meterbook/sdk';
import { type Charger, type Entry, type Outcome, toEvent } from './entries';
import type { NewAccounts } from './new-accounts';
import type { PastCharges } from './past-charges';

export interface Totals {
  charged: number;
  duplicates: number;
  conflicts: number;
  rejected: number;
  accountsOpened: number;
  credits: string;
}

interface Dependencies {
  charge: Charger;
  past: PastCharges;
  accounts: NewAccounts;
  isDryRun: boolean;
  onProblem(line: number, problem: string): void;
}

const MAX_ROWS_PER_LIST = 500;
// A list is sent once it passes this size. Even if its last row is the largest, it fits in a request.
const FULL_LIST_BYTES = 512 * 1024;
const MAX_LISTS_IN_FLIGHT = 4;
const MAX_EVENT_BYTES = 16 * 1024;

/** Sends rows in lists, a few at a time, and counts their outcomes in the file's order. */
export class RowSender {
  /** How many duplicates were charged without some of their fields, and which those are. */
  readonly readInPart = { rows: 0, fields: new Set<string>() };
  private list = new Map<Entry, UsageEvent | undefined>();
  private listBytes = 0;
  private readonly inFlight: Promise<Entry[]>[] = [];
  private readonly counts = { charged: 0, duplicate: 0, conflict: 0, rejected: 0 };
  private credits = 0n;

  constructor(private readonly dependencies: Dependencies) {}

  get totals(): Totals {
    const { charged, duplicate: duplicates, conflict: conflicts, rejected } = this.counts;
    const { opened: accountsOpened } = this.dependencies.accounts;
    return {
      charged,
      duplicates,
      conflicts,
      rejected,
      accountsOpened,
      credits: formatAmount(this.credits),
    };
  }

  async add(entry: Entry): Promise<void> {
    const event = entry.candidate && toEvent(entry.candidate);
    const bytes = event ? Buffer.byteLength(JSON.stringify(event)) : 0;
    // The gateway would reject it too, but a much larger one would fail its whole list.
    if (bytes > MAX_EVENT_BYTES) {
      const outcome = {
        status: 'rejected',
        message: 'The row must be at most 16 KiB as an event',
      } as const;
      return this.add({ line: entry.line, outcome });
    }
    this.list.set(entry, event);
    this.listBytes += bytes;
    if (this.list.size === MAX_ROWS_PER_LIST || this.listBytes > FULL_LIST_BYTES) await this.send();
  }

  async finish(): Promise<void> {
    await this.send();
    await this.countUntil(0);
  }

  private async send(): Promise<void> {
    const { list } = this;
    this.list = new Map();
    this.listBytes = 0;

    const { past, isDryRun } = this.dependencies;
    await past.recognise([...list.keys()], isDryRun);
    // A dry run's tiers count in the order of the rows.
    await this.countUntil(isDryRun ? 0 : MAX_LISTS_IN_FLIGHT - 1);
    const charging = this.charge(list);
    // `countUntil` awaits this later. Until then, a rejection must not count as unhandled.
    charging.catch(() => undefined);
    this.inFlight.push(charging);
  }

  private async charge(list: Map<Entry, UsageEvent | undefined>): Promise<Entry[]> {
    const { charge, past } = this.dependencies;
    const open: Entry[] = [];
    const events: UsageEvent[] = [];
    for (const [entry, event] of list) {
      if (entry.outcome || !event) continue;
      open.push(entry);
      // Looking the row up may have changed its name.
      events.push(Object.assign(event, entry.candidate?.name));
    }
    if (events.length > 0) {
      const outcomes = await charge(events);
      open.forEach((entry, index) => (entry.outcome = outcomes[index]));
      await past.findConflicts(open);
    }
    return [...list.keys()];
  }

  private async countUntil(listsLeft: number): Promise<void> {
    const oldest = this.inFlight.splice(0, Math.max(this.inFlight.length - listsLeft, 0));
    for (const entries of oldest) {
      for (const { line, candidate, outcome } of await entries) {
        if (!outcome) throw new Error(`Meterbook's response leaves out line ${line}`);
        this.count(line, outcome);
        if (candidate && outcome.status === 'charged')
          this.dependencies.accounts.use(candidate.row.account);
      }
    }
  }

  private count(
    line: number,
    { status, amount = '0', message = 'Rejected', skipped = [] }: Outcome,
  ): void {
    this.counts[status]++;
    if (status === 'charged') this.credits += parseAmount(amount);
    else if (status !== 'duplicate') this.dependencies.onProblem(line, inTermsOfColumns(message));
    if (skipped.length > 0) this.readInPart.rows++;
    for (const field of skipped) this.readInPart.fields.add(field);
  }
}

/** Rewrites the event fields in the ledger's message as the column names that the user knows. */
function inTermsOfColumns(message: string): string {
  return message
    .replace(/(^|; )subject:/, '$1account:')
    .replace(/(^|; )type:/, '$1operation:')
    .replace(/(^|; )data\./g, '$1');
}
