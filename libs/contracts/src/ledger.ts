import type {
  AccountEvent,
  BalanceView,
  CommandType,
  GrantView,
  HoldView,
  MemberView,
  Outcome,
  Refused,
  Request,
  Time,
} from '@meterbook/credits';
import { endpoint, LONG_TIMEOUT_MS } from './endpoint';
import type { Page, PageRequest } from './pages';

export interface LedgerCommand<Type extends CommandType = CommandType> extends Request<Type> {
  account: string;
  traceparent?: string;
}

/** With `outage` or `fault`, it is unknown whether the command took effect. */
export type LedgerResult<Type extends CommandType = CommandType> =
  Outcome<Type> | { outage: string } | { fault: string };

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

export interface StoredEventView {
  version: number;
  type: string;
  /** The whole event, as it is stored and hashed. */
  data: AccountEvent;
  recordedAt: Time;
  hash: string;
}

export interface DeadLetter {
  id: string;
  code: string;
  message: string;
  /** The event, or its text if that was not JSON. */
  payload: unknown;
  receivedAt: Time;
}

type AccountPage = PageRequest & { account: string };

export const LEDGER = {
  execute: endpoint<LedgerCommand[], LedgerResult[]>('ledger', 'execute'),
  isKeyUsed: endpoint<{ account: string; key: string }, boolean>('ledger', 'is-key-used'),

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

  readLog: endpoint<{ after: LogCursor }, CreditPage>('ledger', 'read-log'),
  logHead: endpoint<null, LogCursor>('ledger', 'log-head'),
  countAfter: endpoint<{ after: LogCursor }, number>('ledger', 'count-after'),

  listDeadLetters: endpoint<PageRequest, Page<DeadLetter>>('ledger', 'list-dead-letters'),
  countDeadLetters: endpoint<null, number>('ledger', 'count-dead-letters'),
  retryDeadLetters: endpoint<{ ids?: string[] }, { charged: number; remaining: number }>(
    'ledger',
    'retry-dead-letters',
    LONG_TIMEOUT_MS,
  ),
  deleteDeadLetter: endpoint<{ id: string }, null | Refused>('ledger', 'delete-dead-letter'),
};
