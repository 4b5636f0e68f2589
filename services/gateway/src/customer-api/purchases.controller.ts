import { nameSchema, type Page } from '@meterbook/contracts';
import { Clock } from '@meterbook/runtime';
import { Body, Controller, Get, Param, Post, Res } from '@nestjs/common';
import { ApiHeader } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { ApiError } from '../edge/http/api-error';
import { sentIdempotencyKey } from '../edge/http/idempotency-key';
import { pageSchema } from '../edge/http/shapes';
import { TEAM_CUSTOMERS } from '../edge/keys/access';
import { Caller, type CustomerKey } from '../edge/keys/api-key';
import { Orders } from '../service-api/purchases/orders';
import { PurchaseStore } from '../service-api/purchases/purchase-store';
import {
  customerPurchaseSchema,
  type Order,
  orderSchema,
  packSchema,
} from '../service-api/purchases/schemas';
import {
  type CustomerPurchase,
  type PackView,
  toCustomerPurchase,
  toNewPurchase,
  toPackView,
} from '../service-api/purchases/views';
import { UserRoute } from './user/user-route';

const ON_A_PURCHASE = { access: TEAM_CUSTOMERS, response: customerPurchaseSchema };

@Controller('v1/user/credits')
export class CustomerPurchasesController {
  constructor(
    private readonly orders: Orders,
    private readonly purchases: PurchaseStore,
    private readonly clock: Clock,
  ) {}

  @Get('packs')
  @UserRoute({
    summary: 'List the packs on sale',
    response: pageSchema(packSchema),
  })
  async listPacks(): Promise<Page<PackView>> {
    const { packs, currency } = await this.orders.catalog();
    return { data: packs.map((pack) => toPackView(pack, currency)), nextCursor: null };
  }

  @Post('purchase')
  @UserRoute({ ...ON_A_PURCHASE, summary: 'Buy a pack', status: 201 })
  @ApiHeader({ name: 'Idempotency-Key', required: false })
  async buy(
    @Caller() { account }: CustomerKey,
    @Body({ schema: orderSchema }) order: Order,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<CustomerPurchase> {
    const key = sentIdempotencyKey(reply.request);
    const { purchase, isReplay } = await this.orders.place(account, order, key);
    if (isReplay) reply.header('idempotent-replayed', 'true');
    return toNewPurchase(purchase);
  }

  @Get('purchase/:id')
  @UserRoute({ ...ON_A_PURCHASE, summary: 'Read a purchase' })
  async read(
    @Caller() { account }: CustomerKey,
    @Param('id', { schema: nameSchema }) id: string,
  ): Promise<CustomerPurchase> {
    const purchase = await this.purchases.find({ id, account });
    if (!purchase) throw ApiError.of('NOT_FOUND', `There is no purchase ${id}`);
    return toCustomerPurchase(purchase, this.clock.now());
  }
}
