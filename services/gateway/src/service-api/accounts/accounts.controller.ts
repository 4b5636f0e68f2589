import { nameSchema } from '@meterbook/contracts';
import { BillingAccounts } from '@meterbook/payments';
import { Body, Controller, Delete, Get, Param, Patch, Post, Put, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { accepted } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { BILLING, READERS } from '../../edge/keys/access';
import { type AccountCall, callOn, Ledger, OnAccount } from '../../edge/ledger';
import { Closings } from './closings';
import { type NamedAccount, Profiles, THE_ACCOUNT } from './profiles';
import { accountChanges, accountSchema, addonChange, newAccount, planChange } from './schemas';

@Controller('v1/accounts')
export class AccountsController {
  constructor(
    private readonly ledger: Ledger,
    private readonly profiles: Profiles,
    private readonly closings: Closings,
    private readonly billing: BillingAccounts,
  ) {}

  @Post()
  @Route({ summary: 'Open an account', access: BILLING, status: 201, response: accountSchema })
  async open(
    @Body({ schema: newAccount }) body: z.output<typeof newAccount>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<NamedAccount> {
    const { id, name, stripeCustomer, autoTopUp, ...terms } = body;
    await this.closings.finishPending(id);
    accepted(await this.billing.check(id, body));
    const account = await this.ledger.run(callOn(id, reply), { type: 'open', ...terms });
    // A repeat finishes a call that was cut short, but overwrites nothing that has changed since.
    const isRepeat = reply.hasHeader('idempotent-replayed');
    const fields = { stripeCustomer, autoTopUp };
    accepted(await (isRepeat ? this.billing.setNew(id, fields) : this.billing.change(id, fields)));
    const isNamed = isRepeat && (await this.profiles.find([id], [THE_ACCOUNT])).length > 0;
    if (!isNamed) await this.profiles.change(id, THE_ACCOUNT, { name });
    return this.profiles.nameAccount(account);
  }

  @Get(':account')
  @Route({ summary: 'Read an account', access: READERS, response: accountSchema })
  async read(@OnAccount() call: AccountCall): Promise<NamedAccount> {
    return this.profiles.nameAccount(await this.ledger.run(call, { type: 'readAccount' }));
  }

  @Patch(':account')
  @Route({ summary: 'Change or suspend an account', access: BILLING, response: accountSchema })
  async update(
    @OnAccount() call: AccountCall,
    @Body({ schema: accountChanges }) body: z.output<typeof accountChanges>,
  ): Promise<NamedAccount> {
    const { name, profile, stripeCustomer, autoTopUp, ...terms } = body;
    accepted(await this.billing.check(call.account, body));
    const account = await this.ledger.run(call, { type: 'update', ...terms });
    accepted(await this.billing.change(account.id, { stripeCustomer, autoTopUp }));
    await this.profiles.change(account.id, THE_ACCOUNT, { name, profile });
    return this.profiles.nameAccount(account);
  }

  @Delete(':account')
  @Route({ summary: 'Close an account', access: BILLING, response: accountSchema })
  async close(@OnAccount() { account, actor }: AccountCall): Promise<NamedAccount> {
    return this.profiles.nameAccount(await this.closings.close(account, actor));
  }

  @Post(':account/plan')
  @Route({ summary: 'Change the plan', access: BILLING, response: accountSchema })
  async changePlan(
    @OnAccount() call: AccountCall,
    @Body({ schema: planChange }) body: z.output<typeof planChange>,
  ): Promise<NamedAccount> {
    return this.profiles.nameAccount(await this.ledger.run(call, { type: 'changePlan', ...body }));
  }

  @Put(':account/addons/:code')
  @Route({ summary: "Set an add-on's quantity", access: BILLING, response: accountSchema })
  async setAddon(
    @OnAccount() call: AccountCall,
    @Param('code', { schema: nameSchema }) code: string,
    @Body({ schema: addonChange }) { quantity }: z.output<typeof addonChange>,
  ): Promise<NamedAccount> {
    const account = await this.ledger.run(call, { type: 'setAddon', code, quantity });
    return this.profiles.nameAccount(account);
  }
}
