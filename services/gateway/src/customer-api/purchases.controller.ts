import type { Pack } from '@meterbook/catalog';
import { nameSchema, type Page } from '@meterbook/contracts';
import {
  type Order,
  Orders,
  type Purchase,
  type PurchaseRow,
  PurchaseStore,
  statusOf,
} from '@meterbook/payments';
import { Clock } from '@meterbook/runtime';
import { Body, Controller, Get, Param, Post, Res } from '@nestjs/common';
import { ApiHeader } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { accepted, ApiError } from '../edge/http/api-error';
import { sentIdempotencyKey } from '../edge/http/idempotency-key';
import { pageSchema, webAddress } from '../edge/http/shapes';
import { PAYERS, PORTAL_VISITORS } from '../edge/keys/access';
import { Caller, type AccountKey } from '../edge/keys/api-key';
import {
  customerPurchaseSchema,
  errorOf,
  packSchema,
  paymentMethod,
} from '../service-api/purchases/views';
import { asNumber, withoutMilliseconds } from './formats';
import { UserRoute } from './route';

const orderSchema = z.strictObject({
  packId: nameSchema,
  paymentMethod,
  returnUrl: webAddress.optional().describe('Where Stripe sends the customer afterwards'),
});

type PackView = z.output<typeof packSchema>;
type CustomerPurchase = z.output<typeof customerPurchaseSchema>;

const ON_A_PURCHASE = { access: PAYERS, response: customerPurchaseSchema };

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
    access: PORTAL_VISITORS,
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
    @Caller() { account }: AccountKey,
    @Body({ schema: orderSchema }) order: Order,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<CustomerPurchase> {
    const key = sentIdempotencyKey(reply.request);
    const { purchase, isReplay } = accepted(await this.orders.place(account, order, key));
    if (isReplay) reply.header('idempotent-replayed', 'true');
    return toNewPurchase(purchase);
  }

  @Get('purchase/:id')
  @UserRoute({ ...ON_A_PURCHASE, summary: 'Read a purchase' })
  async read(
    @Caller() { account }: AccountKey,
    @Param('id', { schema: nameSchema }) id: string,
  ): Promise<CustomerPurchase> {
    const purchase = await this.purchases.find({ id, account });
    if (!purchase) throw ApiError.of('NOT_FOUND', `There is no purchase ${id}`);
    return toCustomerPurchase(purchase, this.clock.now());
  }
}

function toPackView({ id, credits, bonus, price }: Pack, currency: string): PackView {
  return {
    id,
    credits: asNumber(credits),
    bonus: asNumber(bonus),
    price: asNumber(price),
    currency,
  };
}

/** The purchase as it was made, which is also the response to a repeat of its request. */
function toNewPurchase(purchase: PurchaseRow): CustomerPurchase {
  return {
    ...toPackView(purchase, purchase.currency),
    packId: purchase.pack,
    paymentUrl: purchase.payment_url ?? undefined,
    status: 'pending',
    expiresAt: withoutMilliseconds(purchase.expires_at.toISOString()),
  };
}

function toCustomerPurchase(purchase: Purchase, now: number): CustomerPurchase {
  const paidAt = purchase.paid_at ? withoutMilliseconds(purchase.paid_at.toISOString()) : undefined;
  return {
    ...toNewPurchase(purchase),
    status: statusOf(purchase, now),
    paidAt,
    error: errorOf(purchase),
  };
}
