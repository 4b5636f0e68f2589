import type { Download, DownloadOptions } from '../transport/download';
import { route } from '../transport/encoding';
import type { Transport } from '../transport/transport';
import type { Page, PageQuery } from './pages';
import type { CsvOptions, TimeRange } from './reports';
import type { BodyOf, ItemOf, QueryOf, With } from './routes';
import type { Amount, WriteOptions } from './values';

/**
 * `amount` is never negative: the type gives the direction. `balance` is the balance afterwards, or
 * `null` under an unlimited plan. `time` is when the work happened, if not at `createdAt`.
 */
export type Transaction = ItemOf<'GET /v1/accounts/{account}/transactions'>;

/** The transaction that a charge or a capture made. */
export interface Receipt extends Transaction {
  /** What the account had left to spend. `null` under an unlimited plan. */
  available: Amount | null;
  /** Whether an earlier attempt with the same key made it. */
  replayed: boolean;
}

export type TransactionFilter = With<
  Omit<QueryOf<'GET /v1/transactions'>, 'format' | 'bom' | keyof PageQuery>,
  TimeRange
>;

export class Transactions {
  constructor(private readonly transport: Transport) {}

  async list(
    account: string,
    query?: Omit<TransactionFilter, 'account'> & PageQuery,
  ): Promise<Page<Transaction>> {
    return this.transport.get(route`/v1/accounts/${account}/transactions`, query);
  }

  /** Of all accounts, by account and then newest first. Only `nextCursor` tells the last page. */
  async search(query?: TransactionFilter & PageQuery): Promise<Page<Transaction>> {
    return this.transport.repeatable({
      method: 'GET',
      path: '/v1/transactions',
      query,
      isLong: true,
    });
  }

  /** Every transaction that matches, as CSV. */
  async download(
    filter?: TransactionFilter & CsvOptions,
    options?: DownloadOptions,
  ): Promise<Download> {
    return this.transport.download('/v1/transactions', { ...filter, format: 'csv' }, options);
  }

  /** With no amount, refunds all that is left of the charge. */
  async refund(
    account: string,
    charge: string,
    refund: BodyOf<'POST /v1/accounts/{account}/charges/{charge}/refunds'> = {},
    options?: WriteOptions,
  ): Promise<Transaction> {
    const path = route`/v1/accounts/${account}/charges/${charge}/refunds`;
    return (await this.transport.keyed<Transaction>(path, refund, options)).body;
  }
}
