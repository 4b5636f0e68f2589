import type { AccountEvent } from '@meterbook/credits';
import type { LogCursor } from './ledger';

/** A rebuild lists here, as JSON, the accounts whose snapshots it has replaced. */
export const BALANCES_REBUILT = 'meterbook.notice.balances-rebuilt';

/** A check may read a whole table in one snapshot, which takes longer than the pool allows. */
export const CHECK_TIMEOUT_MS = 6 * 3_600_000;

/** The log as `verify` and `rebuild` read it: from the store, whether or not a ledger runs. */
export interface CreditLog {
  /** The next events. `cursor` equals `after` only at the end of the log. */
  read(after: LogCursor): Promise<{ events: AccountEvent[]; cursor: LogCursor }>;
  head(): Promise<LogCursor>;
}

/** Something that `verify` found wrong. */
export interface Finding {
  /** `null` for what belongs to no one account. */
  account: string | null;
  /** A rebuild repairs balances and reports. It cannot repair events. */
  part: 'events' | 'balances' | 'reports';
  message: string;
}

/** The events that a projection had not reached when an audit began, and so may rightly lack. */
export class Backlog {
  private readonly firstVersions = new Map<string, number>();

  constructor(
    private readonly log: CreditLog,
    private cursor: LogCursor,
  ) {}

  /** Reads on to the head, so that `has` covers every event that has been read by now. */
  async update(): Promise<void> {
    const head = await this.log.head();
    while (this.cursor < head) {
      const { events, cursor } = await this.log.read(this.cursor);
      if (cursor === this.cursor) return;
      for (const { account, version } of events) {
        if (!this.firstVersions.has(account)) this.firstVersions.set(account, version);
      }
      this.cursor = cursor;
    }
  }

  has(account: string, version: number): boolean {
    return version >= (this.firstVersions.get(account) ?? Infinity);
  }
}
