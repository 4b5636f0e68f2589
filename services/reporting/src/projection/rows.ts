import type { AmountText } from '@meterbook/amounts';
import {
  type AccountEvent,
  type Time,
  type Transaction,
  type TransactionEvent,
  transactionOf,
  type TransactionType,
} from '@meterbook/credits';

export interface AccountRow {
  id: string;
  /** That of the event that set the plan. */
  version: number;
  plan: string;
  created_at: Time;
}

/** The account's row after an event. It is the same object if the event changes nothing. */
export function evolveAccountRow(
  row: AccountRow | undefined,
  event: AccountEvent,
): AccountRow | undefined {
  if (event.type !== 'AccountOpened' && event.type !== 'PlanChanged') return row;
  return {
    id: event.account,
    version: event.version,
    plan: event.type === 'AccountOpened' ? event.plan : event.to,
    created_at: row?.created_at ?? event.at,
  };
}

/** The rows that a page changes. `created_at` counts only for those that are new. */
export function accountRowsOf(events: readonly AccountEvent[]): AccountRow[] {
  const rows = new Map<string, AccountRow>();
  for (const event of events) {
    const row = evolveAccountRow(rows.get(event.account), event);
    if (row) rows.set(row.id, row);
  }
  return [...rows.values()];
}

export interface ClosingRow {
  id: string;
  version: number;
  is_closed: boolean;
}

export function toClosingRow({ type, account, version }: AccountEvent): ClosingRow | undefined {
  if (type !== 'AccountClosed' && type !== 'AccountReopened') return undefined;
  return { id: account, version, is_closed: type === 'AccountClosed' };
}

/** The last of each account in a page. */
export function closingRowsOf(events: readonly AccountEvent[]): ClosingRow[] {
  const rows = events.flatMap((event) => toClosingRow(event) ?? []);
  return [...new Map(rows.map((row) => [row.id, row])).values()];
}

/** A row as PostgreSQL returns it. */
export type Stored<Row> = {
  [Column in keyof Row]: Column extends 'version'
    ? string
    : Column extends 'created_at' | 'time'
      ? Date | Extract<Row[Column], null>
      : Row[Column];
};

export interface TransactionRow {
  account: string;
  version: number;
  id: string;
  type: TransactionType;
  created_at: Time;
  time: Time | null;
  amount: AmountText;
  balance: AmountText | null;
  member: string | null;
  operation: string | null;
  /** The plan that a charge was priced for. One that was not priced has none. */
  plan: string | null;
  is_whole_refund: boolean;
  /** The rest of the transaction, which no query filters on. */
  details: Omit<Transaction, (typeof NOT_IN_DETAILS)[number]>;
}

// Version 1's `verify` would take an actor in the details for damage, so lists read it from the event.
const NOT_IN_DETAILS = [
  'account',
  'id',
  'type',
  'createdAt',
  'time',
  'amount',
  'balance',
  'member',
  'operation',
  'actor',
] as const;
const IS_NOT_IN_DETAILS: ReadonlySet<string> = new Set(NOT_IN_DETAILS);

export function toTransactionRow(event: TransactionEvent): TransactionRow {
  const transaction = transactionOf(event);
  const { account, id, type, createdAt, time, amount, balance, member, operation } = transaction;
  // Most fields are undefined. Leaving them out takes less time than copying and serialising them.
  const details: Record<string, unknown> = {};
  for (const name in transaction) {
    const value = transaction[name as keyof Transaction];
    if (value !== undefined && !IS_NOT_IN_DETAILS.has(name)) details[name] = value;
  }
  return {
    account,
    version: event.version,
    id,
    type,
    created_at: createdAt,
    time: time ?? null,
    amount,
    balance,
    member: member ?? null,
    operation: operation ?? null,
    plan: ('plan' in event ? event.plan : undefined) ?? null,
    is_whole_refund: event.type === 'ChargeRefunded' && event.isWhole,
    details,
  };
}

export function fromTransactionRow(row: Stored<TransactionRow>): Transaction {
  return {
    id: row.id,
    type: row.type,
    account: row.account,
    member: row.member ?? undefined,
    operation: row.operation ?? undefined,
    amount: row.amount,
    balance: row.balance,
    ...row.details,
    time: row.time?.toISOString(),
    createdAt: row.created_at.toISOString(),
  };
}
