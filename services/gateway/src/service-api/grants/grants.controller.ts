import { LEDGER, nameSchema, type Page } from '@meterbook/contracts';
import type { GrantView } from '@meterbook/credits';
import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import type { z } from 'zod';
import { Route } from '../../edge/http/route';
import { noFields, type PageQuery, pageQuery, pageSchema } from '../../edge/http/shapes';
import { BILLING, READERS } from '../../edge/keys/access';
import { type AccountCall, OnAccount } from '../../edge/ledger/account-call';
import { Ledger } from '../../edge/ledger/ledger';
import { grantSchema, newGrant } from './schemas';

@Controller('v1/accounts/:account/grants')
export class GrantsController {
  constructor(private readonly ledger: Ledger) {}

  @Get()
  @Route({ summary: 'List grants', access: READERS, response: pageSchema(grantSchema) })
  async list(
    @OnAccount() { account }: AccountCall,
    @Query({ schema: pageQuery }) page: PageQuery,
  ): Promise<Page<GrantView>> {
    return this.ledger.query(LEDGER.listGrants, { account, ...page });
  }

  @Post()
  @Route({ summary: 'Grant credits', access: BILLING, status: 201, response: grantSchema })
  grant(
    @OnAccount() call: AccountCall,
    @Body({ schema: newGrant }) body: z.output<typeof newGrant>,
  ): Promise<GrantView> {
    return this.ledger.run(call, { type: 'grant', ...body });
  }

  @Post(':grant/revoke')
  @Route({ summary: "Remove a grant's unspent rest", access: BILLING, response: grantSchema })
  revoke(
    @OnAccount() call: AccountCall,
    @Param('grant', { schema: nameSchema }) grant: string,
    @Body({ schema: noFields }) body: object,
  ): Promise<GrantView> {
    return this.ledger.run(call, { type: 'revokeGrant', grant, ...body });
  }
}
