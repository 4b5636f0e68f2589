import {
  BillingAccounts,
  type SubscriptionRequest,
  Subscriptions,
  type SubscriptionState,
  type TopUpRequest,
  TopUps,
  type TopUpState,
} from '@meterbook/payments';
import { Body, Controller, Delete, Get, Post, Put } from '@nestjs/common';
import type { z } from 'zod';
import { accepted, customerErrors } from '../edge/http/api-error';
import { Route } from '../edge/http/route';
import { PAYERS } from '../edge/keys/access';
import { Caller, type AccountKey } from '../edge/keys/api-key';
import {
  portalRequest,
  portalSchema,
  subscriptionRequest,
  subscriptionSchema,
  topUpRequest,
  topUpSchema,
} from '../service-api/billing/schemas';

/** Unlike a `CustomerRoute` it may take more than five seconds, since Stripe may be charging a card. */
function BillingRoute(summary: string, response: z.ZodType, status?: number): MethodDecorator {
  return Route({ summary, response, status, access: PAYERS, errorStyle: customerErrors() });
}

@Controller('_meterbook')
export class CustomerBillingController {
  constructor(
    private readonly accounts: BillingAccounts,
    private readonly subscriptions: Subscriptions,
    private readonly topUps: TopUps,
  ) {}

  @Get('subscription')
  @BillingRoute('Read my subscription', subscriptionSchema)
  readSubscription(@Caller() { account }: AccountKey): Promise<SubscriptionState> {
    return this.subscriptions.read(account);
  }

  @Post('subscription')
  @BillingRoute('Subscribe to a plan, or change to it', subscriptionSchema, 201)
  async subscribe(
    @Caller() { account }: AccountKey,
    @Body({ schema: subscriptionRequest }) request: SubscriptionRequest,
  ): Promise<SubscriptionState> {
    return accepted(await this.subscriptions.choose(account, request));
  }

  @Delete('subscription')
  @BillingRoute('Cancel my subscription', subscriptionSchema)
  async cancelSubscription(@Caller() { account }: AccountKey): Promise<SubscriptionState> {
    return accepted(await this.subscriptions.cancel(account));
  }

  @Get('auto-top-up')
  @BillingRoute('Read my auto top-up', topUpSchema)
  readTopUp(@Caller() { account }: AccountKey): Promise<TopUpState> {
    return this.topUps.read(account);
  }

  @Put('auto-top-up')
  @BillingRoute('Set my auto top-up, with a checkout that saves the card', topUpSchema)
  async setTopUp(
    @Caller() { account }: AccountKey,
    @Body({ schema: topUpRequest }) request: TopUpRequest,
  ): Promise<TopUpState> {
    return accepted(await this.topUps.set(account, request));
  }

  @Delete('auto-top-up')
  @BillingRoute('Turn my auto top-up off', topUpSchema)
  stopTopUp(@Caller() { account }: AccountKey): Promise<TopUpState> {
    return this.topUps.turnOff(account);
  }

  @Post('stripe-portal')
  @BillingRoute("Make a link to Stripe's portal, for my invoices and cards", portalSchema, 201)
  async openPortal(
    @Caller() { account }: AccountKey,
    @Body({ schema: portalRequest }) { returnUrl }: z.output<typeof portalRequest>,
  ): Promise<z.output<typeof portalSchema>> {
    return accepted(await this.accounts.portalUrl(account, returnUrl));
  }
}
