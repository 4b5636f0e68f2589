import {
  type AccountEvent,
  type BalanceView,
  type CommandType,
  type GrantView,
  type HoldView,
  type MemberView,
  type Outcome,
  type Refused,
  type Request,
  type Time,
  timeText,
} from '@meterbook/credits';
import { z } from 'zod';
import { commandEndpoint, endpoint, LONG_TIMEOUT_MS, readEndpoint } from './endpoint';
import type { Page, PageRequest } from './pages';

export interface LedgerCommand<Type extends CommandType = CommandType> extends Request<Type> {
  account: string;
  traceparent?: string;
}

/** With `outage` or `fault`, it is unknown whether the command took effect. */
export type LedgerResult<Type extends CommandType = CommandType> =
  Outcome<Type> | { outage: string } | { fault: string };

/** Which ledger replicas are at work, by their names. It only routes: any ledger can serve any account. */
export interface LedgerMap {
  /** It holds the lease, writes this map and runs the relay. */
  leader: string;
  /** They share the accounts by rendezvous hashing. There is at least one. */
  owners: readonly string[];
}

/** A place in the log of credit events. A later one sorts after an earlier; `''` is the start. */
export type LogCursor = string;

/** A stored event as the ledger publishes it: a CloudEvent. */
export interface PublishedEvent {
  specversion: '1.0';
  id: string;
  source: 'meterbook';
  type: string;
  subject: string;
  time: Time;
  hash: string;
  /** The cursor just after this event. */
  cursor: LogCursor;
  traceparent?: string;
  data: AccountEvent;
}

/** The events between two cursors. `cursor` equals `after` only at the end of the log. */
export interface CreditPage {
  after: LogCursor;
  cursor: LogCursor;
  events: PublishedEvent[];
}

export const storedEventSchema = z.object({
  version: z.int(),
  type: z.string(),
  /** The whole event, as it is stored and hashed. */
  data: z.record(z.string(), z.unknown()),
  recordedAt: timeText,
  hash: z.string(),
});

export type StoredEventView = Omit<z.output<typeof storedEventSchema>, 'data'> & {
  data: AccountEvent;
};

export const deadLetterSchema = z.object({
  id: z.string(),
  code: z.string(),
  message: z.string(),
  /** The event, or its text if that was not JSON. */
  payload: z.unknown(),
  receivedAt: timeText,
});

export type DeadLetter = z.output<typeof deadLetterSchema>;

const APPLY_DUE_TIMEOUT_MS = 20_000;

type AccountPage = PageRequest & { account: string };

export const LEDGER = {
  /** Version 1 sends every command to the leader, so the leader forwards those of other owners. */
  execute: commandEndpoint<LedgerCommand[], readonly LedgerResult[]>('execute'),
  /** Never forwarded, so two ledgers with different maps cannot pass a command back and forth. */
  executeHere: commandEndpoint<LedgerCommand[], readonly LedgerResult[]>('execute-here'),
  /** Replies when the batches that are running have ended. */
  finishBatches: endpoint<null, null>('ledger', 'finish-batches'),
  /** Writes each account's snapshot, at that version or later, and returns the versions written. */
  writeSnapshots: endpoint<{ account: string; version: number }[], number[]>(
    'ledger',
    'write-snapshots',
  ),
  isKeyUsed: endpoint<{ account: string; key: string }, boolean>('ledger', 'is-key-used'),

  /** Reads what correcting these accounts needs, so that no batch of commands has to wait for it. */
  prepareCorrection: readEndpoint<{ accounts: string[] }, null>(
    'ledger',
    'prepare-correction',
    LONG_TIMEOUT_MS,
  ),

  listGrants: endpoint<AccountPage, Page<GrantView> | Refused>('ledger', 'list-grants'),
  listHolds: endpoint<AccountPage & { status?: 'open' }, Page<HoldView> | Refused>(
    'ledger',
    'list-holds',
  ),
  listMembers: endpoint<AccountPage, Page<MemberView> | Refused>('ledger', 'list-members'),
  listEvents: endpoint<AccountPage, Page<StoredEventView> | Refused>('ledger', 'list-events'),
  balanceAt: endpoint<{ account: string; at: Time }, BalanceView | Refused>(
    'ledger',
    'balance-at',
    LONG_TIMEOUT_MS,
  ),

  /** With `slices`, it may leave out the events of other slices of the accounts. */
  readLog: endpoint<{ after: LogCursor; slices?: number[] }, CreditPage>('ledger', 'read-log'),
  logHead: endpoint<null, LogCursor>('ledger', 'log-head'),
  countAfter: endpoint<{ after: LogCursor }, number>('ledger', 'count-after'),

  /** The events of those versions, for what the reports' tables do not keep. */
  readEvents: endpoint<{ account: string; version: number }[], (AccountEvent | null)[]>(
    'ledger',
    'read-events',
  ),
  /**
   * Applies all that fell due before an instant, to one account or to all. If `isFinal`, every event
   * before that instant is in the log up to `head`, and no other will follow.
   */
  applyDue: endpoint<{ before: Time; account?: string }, { head: LogCursor; isFinal: boolean }>(
    'ledger',
    'apply-due',
    APPLY_DUE_TIMEOUT_MS,
  ),

  listDeadLetters: endpoint<PageRequest, Page<DeadLetter>>('ledger', 'list-dead-letters'),
  countDeadLetters: endpoint<null, number>('ledger', 'count-dead-letters'),
  retryDeadLetters: endpoint<{ ids?: string[] }, { charged: number; remaining: number }>(
    'ledger',
    'retry-dead-letters',
    LONG_TIMEOUT_MS,
  ),
  deleteDeadLetter: endpoint<{ id: string }, null | Refused>('ledger', 'delete-dead-letter'),
};
