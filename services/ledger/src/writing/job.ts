import type { LedgerCommand, LedgerResult } from '@meterbook/contracts';

/** A command that waits for its batch. */
export interface Job {
  request: LedgerCommand;
  /** The system time, in milliseconds, after which the caller has stopped waiting. */
  deadline: number;
  finish: (result: LedgerResult) => void;
}
