import { idSchema, LEDGER, type Page } from '@meterbook/contracts';
import { Body, Controller, Get, Param, Put, Query } from '@nestjs/common';
import type { z } from 'zod';
import { Route } from '../../edge/http/route';
import { type PageQuery, pageQuery, pageSchema } from '../../edge/http/shapes';
import { BILLING, READERS } from '../../edge/keys/access';
import { type AccountCall, Ledger, OnAccount } from '../../edge/ledger';
import { type NamedMember, Profiles } from './profiles';
import { memberChanges, memberSchema } from './schemas';

@Controller('v1/accounts/:account/members')
export class MembersController {
  constructor(
    private readonly ledger: Ledger,
    private readonly profiles: Profiles,
  ) {}

  @Get()
  @Route({ summary: 'List members', access: READERS, response: pageSchema(memberSchema) })
  async list(
    @OnAccount() { account }: AccountCall,
    @Query({ schema: pageQuery }) query: PageQuery,
  ): Promise<Page<NamedMember>> {
    const page = await this.ledger.query(LEDGER.listMembers, { account, ...query });
    return { ...page, data: await this.profiles.nameMembers(account, page.data) };
  }

  @Put(':member')
  @Route({ summary: "Set a member's limit or profile", access: BILLING, response: memberSchema })
  async set(
    @OnAccount() call: AccountCall,
    @Param('member', { schema: idSchema }) member: string,
    @Body({ schema: memberChanges }) { limit, profile }: z.output<typeof memberChanges>,
  ): Promise<NamedMember | undefined> {
    const { account } = call;
    const view = await this.ledger.run(call, { type: 'setMember', member, limit });
    await this.profiles.change(account, member, { profile });
    return (await this.profiles.nameMembers(account, [view]))[0];
  }
}
