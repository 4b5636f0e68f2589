import { Bus } from '@meterbook/bus';
import { catalogSchema } from '@meterbook/catalog';
import {
  type ConsumptionReport,
  consumptionSchema,
  type Page,
  previewSchema,
  type PricePreview,
  REPORTING,
  type TimeRange,
} from '@meterbook/contracts';
import { type Transaction, transactionSchema } from '@meterbook/credits';
import { Body, Controller, Get, Post, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { accepted } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { pageSchema } from '../../edge/http/shapes';
import { ADMINS, READERS } from '../../edge/keys/access';
import { type AccountCall, OnAccount } from '../../edge/ledger';
import { catalogIn } from '../catalog/catalog.controller';
import { sendCsv } from './csv';
import { markIfStale, Reports } from './reports';
import { consumptionQuery, previewQuery, transactionsQuery } from './schemas';

@Controller('v1/reports/consumption')
export class ConsumptionController {
  constructor(private readonly reports: Reports) {}

  @Get()
  @Route({
    summary: 'Report consumption, net of refunds',
    access: READERS,
    response: consumptionSchema,
  })
  async report(
    @Query({ schema: consumptionQuery }) query: z.output<typeof consumptionQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<ConsumptionReport | string> {
    const { member, operation, groupBy = [], format, ...rest } = query;
    const report = await this.reports.consumption({
      ...rest,
      groupBy,
      members: member === undefined ? undefined : [member],
      operations: operation === undefined ? undefined : [operation],
    });
    markIfStale(reply, report.isStale);

    const rows = report.rows.map(({ quantity, seconds, ...row }) => row);
    return format === 'csv'
      ? sendCsv(reply, 'consumption', rows, [...groupBy, 'credits', 'count'])
      : { total: report.total, rows };
  }
}

@Controller('v1/catalog/preview')
export class PreviewController {
  constructor(private readonly bus: Bus) {}

  @Post()
  @Route({
    summary: 'Reprice past usage under a draft catalog',
    access: ADMINS,
    rawBody: true,
    body: catalogSchema,
    response: previewSchema,
  })
  async preview(
    @Body() body: unknown,
    @Query({ schema: previewQuery }) range: TimeRange,
  ): Promise<PricePreview> {
    const catalog = catalogIn(body);
    return accepted(await this.bus.request(REPORTING.previewPrices, { catalog, ...range }));
  }
}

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
