import { Bus } from '@meterbook/bus';
import {
  type ListedTransaction,
  listedTransactionSchema,
  type Page,
  type PageRequest,
  REPORTING,
  type TransactionFilter,
} from '@meterbook/contracts';
import { Controller, Get, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { Route } from '../../edge/http/route';
import { pageSchema } from '../../edge/http/shapes';
import { READERS } from '../../edge/keys/access';
import { type AccountCall, OnAccount } from '../../edge/ledger';
import { type CsvFile, sendCsv } from './csv';
import { announceRows, LongReads } from './long-reads';
import { markIfStale, Reports } from './reports';
import { accountTransactionsQuery, transactionsQuery } from './schemas';
import type { Streamed } from './streaming';

type Query = z.output<typeof transactionsQuery>;
type Listed = Page<ListedTransaction> | Streamed;

const response = pageSchema(listedTransactionSchema);

const SLICE = { limit: 250, searchMs: 100 };
// Within the SDK's timeout, even after a wait for the projection.
const MAX_SEARCH_MS = 4_000;

const FILE: CsvFile<ListedTransaction> = {
  name: 'transactions',
  // prettier-ignore
  columns: [
    'id', 'account', 'type', 'createdAt', 'time', 'amount', 'balance', 'free', 'member',
    'operation', 'quantity', 'usage', 'dimensions', 'source', 'eventId', 'description', 'resource',
    'metadata', 'hold', 'charge', 'grant', 'pool', 'purchase', 'catalogVersion', 'multiplier',
    'amountDue', 'currency', 'history', 'correction', 'cost', 'actor',
  ],
  signed: ['balance'],
};

@Controller('v1')
export class TransactionsController {
  constructor(
    private readonly bus: Bus,
    private readonly reports: Reports,
    private readonly longReads: LongReads,
  ) {}

  @Get('accounts/:account/transactions')
  @Route({ summary: 'List transactions', access: READERS, response })
  list(
    @OnAccount() { account, reply }: AccountCall,
    @Query({ schema: accountTransactionsQuery }) query: Query,
  ): Promise<Listed> {
    return this.listAll({ ...query, account }, reply);
  }

  @Get('transactions')
  @Route({ summary: 'List the transactions of all accounts', access: READERS, response })
  async listAll(
    @Query({ schema: transactionsQuery }) query: Query,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Listed> {
    const { format, bom, cursor, limit, ...filter } = query;
    const { account, type, from, to, operation, member, source } = filter;
    const isSearch = (from ?? to ?? operation ?? member ?? source) !== undefined;
    if (account !== undefined && !isSearch && format === 'json') {
      const { isStale, ...page } = await this.reports.transactions(account, {
        type,
        cursor,
        limit,
      });
      markIfStale(reply, isStale);
      return page;
    }

    await this.longReads.admit(reply);
    markIfStale(reply, await this.reports.catchUp(account));
    if (format === 'json') return this.search(reply, filter, { cursor, limit });

    await this.announceCharges(reply, filter);
    const slices = this.longReads.slices(reply, (next) =>
      this.bus.request(REPORTING.findTransactions, { ...filter, ...SLICE, cursor: next }),
    );
    return sendCsv(reply, { ...FILE, bom }, slices);
  }

  private async search(
    reply: FastifyReply,
    filter: TransactionFilter,
    { cursor, limit }: PageRequest,
  ): Promise<Page<ListedTransaction>> {
    const data: ListedTransaction[] = [];
    const until = Date.now() + MAX_SEARCH_MS;
    for (let next = cursor; ;) {
      const slice = { ...SLICE, cursor: next, limit: Math.min(SLICE.limit, limit - data.length) };
      const { data: found, nextCursor } = await this.longReads.inTurn(reply, () =>
        this.bus.request(REPORTING.findTransactions, { ...filter, ...slice }),
      );
      data.push(...found);
      if (nextCursor === null || data.length === limit || Date.now() >= until) {
        return { data, nextCursor };
      }
      next = nextCursor;
    }
  }

  /** Nearly all transactions are charges, which the rollups have counted. */
  private async announceCharges(reply: FastifyReply, filter: TransactionFilter): Promise<void> {
    const { account, from, to, operation, member, source, type = 'charge' } = filter;
    if (type !== 'charge' || source !== undefined) return;
    const { total } = await this.longReads.inTurn(reply, () =>
      this.bus.request(REPORTING.readConsumption, {
        from,
        to,
        of: account === undefined ? undefined : { account, version: 0 },
        operations: operation === undefined ? undefined : [operation],
        members: member === undefined ? undefined : [member],
        groupBy: [],
      }),
    );
    announceRows(reply, total.count);
  }
}
