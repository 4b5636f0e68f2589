import { MAX_REPORT_ROWS, nameSchema, type Page } from '@meterbook/contracts';
import { PurchaseStore, Settlement } from '@meterbook/payments';
import { Clock } from '@meterbook/runtime';
import { Body, Controller, Get, Param, Post, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { accepted, ApiError } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { noFields, pageSchema } from '../../edge/http/shapes';
import { ADMINS, OPERATORS } from '../../edge/keys/access';
import { type ApiKey, Caller } from '../../edge/keys/api-key';
import { sendCsv } from '../reports/csv';
import { LongReads } from '../reports/long-reads';
import type { Streamed } from '../reports/streaming';
import { purchaseSchema, purchasesQuery, type PurchaseView, toPurchaseView } from './views';

const CSV_PAGE_SIZE = 250;
const CSV_COLUMNS: (keyof PurchaseView)[] = [
  'id',
  'account',
  'packId',
  'status',
  'credits',
  'bonus',
  'takenBack',
  'price',
  'amountPaid',
  'currency',
  'paymentMethod',
  'paymentIntent',
  'createdAt',
  'paidAt',
];

@Controller('v1/purchases')
export class PurchasesController {
  constructor(
    private readonly purchases: PurchaseStore,
    private readonly settlement: Settlement,
    private readonly longReads: LongReads,
    private readonly clock: Clock,
  ) {}

  @Get()
  @Route({ summary: 'List purchases', access: OPERATORS, response: pageSchema(purchaseSchema) })
  async list(
    @Query({ schema: purchasesQuery }) { format, bom, ...query }: z.output<typeof purchasesQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Page<PurchaseView> | Streamed> {
    if (format === 'json') return this.page(query);

    await this.longReads.admit(reply);
    const pages = this.longReads.slices(reply, (cursor = query.cursor) =>
      this.page({ ...query, cursor, limit: CSV_PAGE_SIZE }),
    );
    const rows: PurchaseView[] = [];
    for await (const page of pages) {
      if (rows.push(...page) > MAX_REPORT_ROWS) {
        throw ApiError.invalid('format', 'CSV has at most 100,000 rows: narrow from and to');
      }
    }
    return sendCsv(reply, { name: 'purchases', columns: CSV_COLUMNS, bom }, [rows]);
  }

  @Post(':id/confirm')
  @Route({
    summary: 'Confirm that a manual purchase is paid',
    access: ADMINS,
    response: purchaseSchema,
  })
  async confirm(
    @Caller() { id: actor }: ApiKey,
    @Param('id', { schema: nameSchema }) id: string,
    @Body({ schema: noFields }) body: object,
  ): Promise<PurchaseView> {
    const purchase = await this.purchases.find({ id, ...body });
    if (!purchase) throw ApiError.of('NOT_FOUND', `There is no purchase ${id}`);
    if (purchase.payment_method !== 'manual') {
      throw ApiError.invalid('id', 'is a stripe purchase, which only Stripe can confirm');
    }
    accepted(await this.settlement.settlePaid(id, { at: this.clock.now(), actor }));
    return toPurchaseView((await this.purchases.find({ id })) ?? purchase, this.clock.now());
  }

  private async page(query: Parameters<PurchaseStore['list']>[0]): Promise<Page<PurchaseView>> {
    const page = await this.purchases.list(query);
    return { ...page, data: page.data.map((each) => toPurchaseView(each, this.clock.now())) };
  }
}
