import type { Page } from '@meterbook/contracts';
import { type Transaction, transactionSchema } from '@meterbook/credits';
import { Controller, Get, Query } from '@nestjs/common';
import type { z } from 'zod';
import { Route } from '../../edge/http/route';
import { pageSchema } from '../../edge/http/shapes';
import { READERS } from '../../edge/keys/access';
import { type AccountCall, OnAccount } from '../../edge/ledger/account-call';
import { Reports } from './reports';
import { transactionsQuery } from './schemas';
import { markIfStale } from './stale';

@Controller('v1/accounts/:account/transactions')
export class TransactionsController {
  constructor(private readonly reports: Reports) {}

  @Get()
  @Route({ summary: 'List transactions', access: READERS, response: pageSchema(transactionSchema) })
  async list(
    @OnAccount() { account, reply }: AccountCall,
    @Query({ schema: transactionsQuery }) query: z.output<typeof transactionsQuery>,
  ): Promise<Page<Transaction>> {
    const { isStale, ...page } = await this.reports.transactions(account, query);
    markIfStale(reply, isStale);
    return page;
  }
}
