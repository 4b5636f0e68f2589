import type { MeasureText } from '@meterbook/amounts';
import type { Catalog } from '@meterbook/catalog';
import type { Refused, Time, Transaction, TransactionType } from '@meterbook/credits';
import { z } from 'zod';
import { endpoint, LONG_TIMEOUT_MS } from './endpoint';
import type { LogCursor } from './ledger';
import { amountText } from './output-fields';
import type { Page, PageRequest } from './pages';

export const MAX_REPORT_ROWS = 100_000;

export const GROUPINGS = [
  'hour',
  'day',
  'month',
  'account',
  'member',
  'operation',
  'model',
] as const;

export type Grouping = (typeof GROUPINGS)[number];

/** An account, and the ledger's `lastTransactionVersion`, which a read of it waits for. */
export interface AccountVersion {
  account: string;
  version: number;
}

/** `isStale` says that the wait for the account's version ran out. */
export type WithFreshness<Result> = Result & { isStale: boolean };

export interface TimeRange {
  /** Inclusive. */
  from?: Time;
  /** Exclusive. */
  to?: Time;
}

export interface ConsumptionQuery extends TimeRange {
  members?: string[];
  operations?: string[];
  groupBy: Grouping[];
  /** An IANA name or an offset such as `+05:30`. By default, UTC. */
  timeZone?: string;
}

/** Charges, net of their refunds. */
const consumption = z.object({ credits: amountText, count: z.int() });

const group = z.string().nullable().optional();
const groups = Object.fromEntries(GROUPINGS.map((name) => [name, group]));

/** A row has the fields of `groupBy`: `null` where the charges have no such value. */
const consumptionRow = consumption.extend(groups as Record<Grouping, typeof group>);

export const consumptionSchema = z.object({ total: consumption, rows: z.array(consumptionRow) });

/** With two sums that only the customer API shows. */
export interface ConsumptionRow extends z.output<typeof consumptionRow> {
  /** The sum of the quantities. Charges of a plain amount have none. */
  quantity?: number;
  /** The sum of the usage `seconds`, where there is any. */
  seconds?: MeasureText;
}

export interface ConsumptionReport {
  total: z.output<typeof consumption>;
  /** Sorted by the fields of `groupBy`, with `null` last. */
  rows: ConsumptionRow[];
}

export interface AccountSearch extends PageRequest {
  plan?: string;
  /** Lists the closed accounts in place of the open ones. */
  closed?: boolean;
  /** Keeps the accounts whose id contains `text`, in any case, or is one of `ids`. */
  matching?: { text: string; ids: string[] };
}

export interface ListedAccount {
  id: string;
  /** Continues the list after this account. Newer accounts have cursors that sort later. */
  cursor: string;
}

const repricing = z.object({
  before: amountText,
  after: amountText,
  unpriced: z.int().optional().describe('Charges that the draft cannot price, at their old cost'),
});

export const previewSchema = z.object({
  total: repricing,
  rows: z.array(
    repricing.extend({ account: z.string(), operation: z.string().nullable(), count: z.int() }),
  ),
});

export type Repricing = z.output<typeof repricing>;
export type PricePreview = z.output<typeof previewSchema>;

export const REPORTING = {
  /** How far the reports have followed the log. */
  readCursor: endpoint<null, LogCursor>('reporting', 'read-cursor'),

  listTransactions: endpoint<
    AccountVersion & PageRequest & { type?: TransactionType },
    WithFreshness<Page<Transaction>> | Refused
  >('reporting', 'list-transactions'),
  /** Newest first, counting from the transaction of `version`: later ones shift nothing. */
  sliceTransactions: endpoint<
    AccountVersion & { offset: number; limit: number },
    WithFreshness<{ data: Transaction[] }>
  >('reporting', 'slice-transactions'),

  /** One account's, or else that of all accounts. */
  readConsumption: endpoint<
    ConsumptionQuery & { of?: AccountVersion },
    WithFreshness<ConsumptionReport> | Refused
  >('reporting', 'read-consumption', LONG_TIMEOUT_MS),

  listAccounts: endpoint<AccountSearch, Page<ListedAccount> | Refused>(
    'reporting',
    'list-accounts',
  ),

  previewPrices: endpoint<TimeRange & { catalog: Catalog }, PricePreview | Refused>(
    'reporting',
    'preview-prices',
    LONG_TIMEOUT_MS,
  ),
};
