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
import { accepted } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { BILLING, READERS } from '../../edge/keys/access';
import { type AccountCall, Ledger, OnAccount } from '../../edge/ledger';
import {
  portalRequest,
  portalSchema,
  subscriptionRequest,
  subscriptionSchema,
  topUpRequest,
  topUpSchema,
} from './schemas';

@Controller('v1/accounts/:account')
export class BillingController {
  constructor(
    private readonly accounts: BillingAccounts,
    private readonly subscriptions: Subscriptions,
    private readonly topUps: TopUps,
    private readonly ledger: Ledger,
  ) {}

  @Get('subscription')
  @Route({
    summary: "Read an account's subscription",
    access: READERS,
    response: subscriptionSchema,
  })
  async readSubscription(@OnAccount() call: AccountCall): Promise<SubscriptionState> {
    return this.subscriptions.read(await this.existing(call));
  }

  @Post('subscription')
  @Route({
    summary: 'Subscribe to a plan, or change to it',
    access: BILLING,
    status: 201,
    response: subscriptionSchema,
  })
  async subscribe(
    @OnAccount() { account }: AccountCall,
    @Body({ schema: subscriptionRequest }) request: SubscriptionRequest,
  ): Promise<SubscriptionState> {
    return accepted(await this.subscriptions.choose(account, request));
  }

  @Delete('subscription')
  @Route({ summary: 'Cancel the subscription', access: BILLING, response: subscriptionSchema })
  async cancelSubscription(@OnAccount() call: AccountCall): Promise<SubscriptionState> {
    return accepted(await this.subscriptions.cancel(await this.existing(call)));
  }

  @Get('auto-top-up')
  @Route({ summary: "Read an account's auto top-up", access: READERS, response: topUpSchema })
  async readTopUp(@OnAccount() call: AccountCall): Promise<TopUpState> {
    return this.topUps.read(await this.existing(call));
  }

  @Put('auto-top-up')
  @Route({
    summary: 'Set auto top-up, with a checkout that saves the card',
    access: BILLING,
    response: topUpSchema,
  })
  async setTopUp(
    @OnAccount() { account }: AccountCall,
    @Body({ schema: topUpRequest }) request: TopUpRequest,
  ): Promise<TopUpState> {
    return accepted(await this.topUps.set(account, request));
  }

  @Delete('auto-top-up')
  @Route({ summary: 'Turn auto top-up off', access: BILLING, response: topUpSchema })
  async stopTopUp(@OnAccount() call: AccountCall): Promise<TopUpState> {
    return this.topUps.turnOff(await this.existing(call));
  }

  @Post('stripe-portal')
  @Route({
    summary: "Make a link to Stripe's portal",
    access: BILLING,
    status: 201,
    response: portalSchema,
  })
  async openPortal(
    @OnAccount() call: AccountCall,
    @Body({ schema: portalRequest }) { returnUrl }: z.output<typeof portalRequest>,
  ): Promise<z.output<typeof portalSchema>> {
    return accepted(await this.accounts.portalUrl(await this.existing(call), returnUrl));
  }

  private async existing({ account }: AccountCall): Promise<string> {
    return (await this.ledger.ask(account, { type: 'readAccount' })).id;
  }
}
