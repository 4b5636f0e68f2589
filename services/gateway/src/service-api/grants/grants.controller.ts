import { amountSchema } from '@meterbook/amounts';
import { descriptionSchema, LEDGER, nameSchema, type Page, timeSchema } from '@meterbook/contracts';
import { grantSchema, type GrantView } from '@meterbook/credits';
import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { z } from 'zod';
import { Route } from '../../edge/http/route';
import { noFields, type PageQuery, pageQuery, pageSchema } from '../../edge/http/shapes';
import { BILLING, READERS } from '../../edge/keys/access';
import { type AccountCall, Ledger, OnAccount } from '../../edge/ledger';

const newGrant = z.strictObject({
  amount: amountSchema,
  pool: z.enum(['topUp', 'bonus']).default('topUp'),
  expiresAt: timeSchema.nullish().transform((time) => time ?? undefined),
  priority: z.int32().optional().describe('The lowest is spent first'),
  description: descriptionSchema.optional(),
});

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
