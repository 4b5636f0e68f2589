import { nameSchema, type Page } from '@meterbook/contracts';
import { PurchaseStore, Settlement } from '@meterbook/payments';
import { Clock } from '@meterbook/runtime';
import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import type { z } from 'zod';
import { accepted, ApiError } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { noFields, pageSchema } from '../../edge/http/shapes';
import { ADMINS, OPERATORS } from '../../edge/keys/access';
import { purchaseSchema, purchasesQuery, type PurchaseView, toPurchaseView } from './views';

@Controller('v1/purchases')
export class PurchasesController {
  constructor(
    private readonly purchases: PurchaseStore,
    private readonly settlement: Settlement,
    private readonly clock: Clock,
  ) {}

  @Get()
  @Route({ summary: 'List purchases', access: OPERATORS, response: pageSchema(purchaseSchema) })
  async list(
    @Query({ schema: purchasesQuery }) query: z.output<typeof purchasesQuery>,
  ): Promise<Page<PurchaseView>> {
    const page = await this.purchases.list(query);
    return { ...page, data: page.data.map((each) => toPurchaseView(each, this.clock.now())) };
  }

  @Post(':id/confirm')
  @Route({
    summary: 'Confirm that a manual purchase is paid',
    access: ADMINS,
    response: purchaseSchema,
  })
  async confirm(
    @Param('id', { schema: nameSchema }) id: string,
    @Body({ schema: noFields }) body: object,
  ): Promise<PurchaseView> {
    const purchase = await this.purchases.find({ id, ...body });
    if (!purchase) throw ApiError.of('NOT_FOUND', `There is no purchase ${id}`);
    if (purchase.payment_method !== 'manual') {
      throw ApiError.invalid('id', 'is a stripe purchase, which only Stripe can confirm');
    }
    accepted(await this.settlement.settlePaid(id));
    return toPurchaseView({ ...purchase, progress: 'granted' }, this.clock.now());
  }
}
