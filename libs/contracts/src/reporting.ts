import { amountText, type MeasureText } from '@meterbook/amounts';
import type { Catalog } from '@meterbook/catalog';
import {
  type Figures,
  type Refused,
  type Time,
  type Transaction,
  transactionSchema,
  type TransactionType,
} from '@meterbook/credits';
import { FixedOffsetZone, IANAZone, type Zone } from 'luxon';
import { z } from 'zod';
import { LONG_TIMEOUT_MS, readEndpoint } from './endpoint';
import type { LogCursor } from './ledger';
import type { Page, PageRequest } from './pages';

export const MAX_REPORT_ROWS = 100_000;

/** For one slice of a long read, which is a few short statements. */
const SLICE_TIMEOUT_MS = 15_000;
const CATCH_UP_TIMEOUT_MS = 30_000;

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

export const DIMENSION_PREFIX = 'dimensions.';

/** The rollups lack it, so it is summed from the transactions. */
export type DimensionGrouping = `${typeof DIMENSION_PREFIX}${string}`;

export function isDimension(grouping: string): grouping is DimensionGrouping {
  return grouping.startsWith(DIMENSION_PREFIX);
}

/** The zone of a report's `timeZone`. */
export function zoneNamed(name: string): Zone {
  if (/^[+-]\d\d:\d\d$/.test(name)) return FixedOffsetZone.parseSpecifier(`UTC${name}`);
  // Luxon keeps a formatter for each spelling that it meets.
  const zone = IANAZone.create(name.toLowerCase());
  if (!zone.isValid) throw new Error(`There is no time zone ${JSON.stringify(name)}`);
  return zone;
}

/** An account, and the ledger's `lastTransactionVersion`, which a read of it waits for. */
export interface AccountVersion {
  account: string;
  version: number;
  /** How long the read has waited in the gateway, which shortens its wait for the version. */
  queuedMs?: number;
}

/** `isStale` says that the wait for the account's version ran out. */
export type WithFreshness<Result> = Result & { isStale: boolean };

export interface TimeRange {
  /** Inclusive. */
  from?: Time;
  /** Exclusive. */
  to?: Time;
}

export interface ConsumptionQuery<Name = Grouping> extends TimeRange {
  members?: string[];
  operations?: string[];
  groupBy: Name[];
  /** An IANA name or an offset such as `+05:30`. By default, UTC. */
  timeZone?: string;
}

/** Charges, net of their refunds. */
const consumption = z.object({
  credits: amountText,
  count: z.int(),
  usage: z.record(z.string(), z.string()).optional().describe('With `include=usage`'),
});

const group = z.string().nullable().optional();
const groups = Object.fromEntries(GROUPINGS.map((name) => [name, group]));

/** A row has the fields of `groupBy`: `null` where the charges have no such value. */
const consumptionRow = consumption.extend(groups as Record<Grouping, typeof group>);

/** A dimension's field has the name that `groupBy` gave, such as `dimensions.region`. */
export const consumptionSchema = z.object({
  total: consumption,
  rows: z.array(consumptionRow.loose()),
});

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

/** A consumption report that the rollups cannot give. */
export interface DetailQuery extends ConsumptionQuery<Grouping | DimensionGrouping> {
  account?: string;
  withUsage: boolean;
}

/** What one slice of transactions adds to a row of such a report. */
export interface DetailSums {
  /** The values of `groupBy`. */
  key: (string | null)[];
  credits: string;
  count: number;
  /** By name: the sum, and the net number of charges that have that name. */
  usage: [name: string, sum: MeasureText, count: number][];
}

export const listedTransactionSchema = transactionSchema.extend({
  source: z.string().optional().describe('The `source` of the usage event that made it'),
  eventId: z.string().optional().describe('The `id` of that event'),
});

export type ListedTransaction = z.output<typeof listedTransactionSchema>;

export interface TransactionFilter extends TimeRange {
  /** What `from` and `to` apply to. By default `time`, or `createdAt` where there is none. */
  rangeBy?: 'time' | 'createdAt';
  account?: string;
  type?: TransactionType;
  operation?: string;
  member?: string;
  source?: string;
}

export interface FoundTransactions extends Page<ListedTransaction> {
  /** How many transactions of this page's stretch passed every filter but `source`. */
  examined: number;
}

export type StatementRow = { account: string } & Figures;

/** Continues a long read, from the `nextCursor` of its last slice. */
type Sliced<Query> = Query & { cursor?: string };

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
  readCursor: readEndpoint<null, LogCursor>('reporting', 'read-cursor'),

  /**
   * Waits until the reports have all that the ledger has committed. With `finalBefore`, they are
   * also stale if any event could still be dated before that instant.
   */
  catchUp: readEndpoint<{ finalBefore?: Time; account?: string }, { isStale: boolean }>(
    'reporting',
    'catch-up',
    CATCH_UP_TIMEOUT_MS,
  ),

  /** It gains no filters: a version 1 replica may get the request, and would ignore them. */
  listTransactions: readEndpoint<
    AccountVersion & PageRequest & { type?: TransactionType },
    WithFreshness<Page<ListedTransaction>> | Refused
  >('reporting', 'list-transactions'),
  /**
   * By account, and then newest first. It stops searching after `searchMs`, so a page may be short or
   * empty before the last. It does not wait for the projection.
   */
  findTransactions: readEndpoint<
    TransactionFilter & PageRequest & { searchMs: number },
    FoundTransactions | Refused
  >('reporting', 'find-transactions', SLICE_TIMEOUT_MS),
  /** Newest first, counting from the transaction of `version`: later ones shift nothing. */
  sliceTransactions: readEndpoint<
    AccountVersion & { offset: number; limit: number },
    WithFreshness<{ data: Transaction[] }>
  >('reporting', 'slice-transactions'),

  /** One account's, or else that of all accounts. */
  readConsumption: readEndpoint<
    ConsumptionQuery & { of?: AccountVersion },
    WithFreshness<ConsumptionReport> | Refused
  >('reporting', 'read-consumption', LONG_TIMEOUT_MS),

  sumTransactions: readEndpoint<Sliced<DetailQuery>, Page<DetailSums> | Refused>(
    'reporting',
    'sum-transactions',
    SLICE_TIMEOUT_MS,
  ),

  /** By account. An account that spans slices has a row in each, and its figures are their sum. */
  readStatement: readEndpoint<
    Sliced<TimeRange & { account?: string }>,
    Page<StatementRow> | Refused
  >('reporting', 'read-statement', SLICE_TIMEOUT_MS),

  countAccounts: readEndpoint<{ openedBefore?: Time }, number>('reporting', 'count-accounts'),
  listAccounts: readEndpoint<AccountSearch, Page<ListedAccount> | Refused>(
    'reporting',
    'list-accounts',
  ),

  previewPrices: readEndpoint<TimeRange & { catalog: Catalog }, PricePreview | Refused>(
    'reporting',
    'preview-prices',
    LONG_TIMEOUT_MS,
  ),
};
