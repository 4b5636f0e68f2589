import { Body, Controller, Get, Patch, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { customerErrors } from '../../edge/http/api-error';
import { Caller, type CustomerKey } from '../../edge/keys/api-key';
import { Ledger } from '../../edge/ledger';
import { Profiles, THE_ACCOUNT } from '../../service-api/accounts/profiles';
import { markIfStale, Reports } from '../../service-api/reports/reports';
import { AccountReader } from '../account-reader';
import { UserRoute } from '../route';
import {
  ownProfileChanges,
  toUserProfile,
  type UserProfile,
  userProfileSchema,
} from './user-profile';

/** Whatever is wrong with a change to a profile has one code. */
const updateErrors = customerErrors((code) =>
  code === 'INVALID_REQUEST' ? 'invalid_update' : code.toLowerCase(),
);

@Controller('v1/user/profile')
export class ProfileController {
  constructor(
    private readonly accounts: AccountReader,
    private readonly profiles: Profiles,
    private readonly ledger: Ledger,
    private readonly reports: Reports,
  ) {}

  @Get()
  @UserRoute({ summary: 'Read my profile', response: userProfileSchema })
  async read(
    @Caller() { account, member }: CustomerKey,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<UserProfile> {
    const standing = await this.accounts.standingOf(account);
    const members = member === null ? undefined : [member];
    const [[stored], { rows, isStale }] = await Promise.all([
      this.profiles.find([account], [member ?? THE_ACCOUNT]),
      this.reports.consumption({ account: standing, members, groupBy: ['operation'] }),
    ]);
    markIfStale(reply, isStale);
    return toUserProfile(standing, { id: member ?? account, stored, consumption: rows });
  }

  @Patch()
  @UserRoute({
    summary: 'Change my profile',
    errorStyle: updateErrors,
    response: userProfileSchema,
  })
  async update(
    @Caller() key: CustomerKey,
    @Body({ schema: ownProfileChanges }) profile: z.output<typeof ownProfileChanges>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<UserProfile> {
    const { account, member } = key;
    // A profile is kept only for someone whom the ledger lists, or nobody could find it to erase it.
    await this.ledger.ask(
      account,
      member === null ? { type: 'readAccount' } : { type: 'setMember', member },
    );
    await this.profiles.change(account, member ?? THE_ACCOUNT, { profile });
    return this.read(key, reply);
  }
}
