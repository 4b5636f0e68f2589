import { Clock } from '@meterbook/runtime';
import { Controller, Get, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { TEAM_CUSTOMERS } from '../../edge/keys/access';
import { Caller, type CustomerKey } from '../../edge/keys/api-key';
import { markIfStale, Reports } from '../../service-api/reports/reports';
import { AccountReader } from '../account-reader';
import { todayAndDaysBefore } from '../formats';
import { UserRoute } from '../route';
import {
  type Tier,
  tierSchema,
  toTier,
  toUserBalance,
  type UserBalance,
  userBalanceSchema,
} from './balance-and-tier';
import { type History, type HistoryQuery, historyQuery, historySchema, toHistory } from './history';
import {
  toUsageByCategory,
  type UsageByCategory,
  usageByCategoryQuery,
  usageByCategorySchema,
} from './usage-by-category';

@Controller('v1/user')
export class UserController {
  constructor(
    private readonly accounts: AccountReader,
    private readonly reports: Reports,
    private readonly clock: Clock,
  ) {}

  @Get('credits/balance')
  @UserRoute({ summary: 'Read my balance', response: userBalanceSchema })
  async balance(@Caller() { account, member }: CustomerKey): Promise<UserBalance> {
    const standing = await this.accounts.standingOf(account);
    return { ...toUserBalance(standing), ...(await this.accounts.limitsOf(standing, member)) };
  }

  @Get('credits/history')
  @UserRoute({
    summary: 'List the changes of my balance',
    access: TEAM_CUSTOMERS,
    response: historySchema,
  })
  async history(
    @Caller() { account }: CustomerKey,
    @Query({ schema: historyQuery }) query: HistoryQuery,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<History> {
    const standing = await this.accounts.standingOf(account);
    const { data, isStale } = await this.reports.history(standing, query);
    markIfStale(reply, isStale);
    return toHistory(standing, data, query);
  }

  @Get('usage')
  @UserRoute({
    summary: 'Report my use by category',
    response: usageByCategorySchema,
  })
  async usage(
    @Caller() { account }: CustomerKey,
    @Query({ schema: usageByCategoryQuery }) { period }: z.output<typeof usageByCategoryQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<UsageByCategory> {
    const days = parseInt(period);
    const range = todayAndDaysBefore(this.clock.now(), days);
    const standing = await this.accounts.standingOf(account);
    const { rows, isStale } = await this.reports.consumption({
      account: standing,
      groupBy: ['operation', 'model'],
      ...range,
    });
    markIfStale(reply, isStale);
    return toUsageByCategory(standing, rows, { days, ...range });
  }

  @Get('tier')
  @UserRoute({
    summary: 'Read my plan and its limits',
    response: tierSchema,
  })
  async tier(@Caller() { account }: CustomerKey): Promise<Tier> {
    return toTier(await this.accounts.standingOf(account));
  }
}
