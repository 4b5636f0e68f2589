import { Clock } from '@meterbook/runtime';
import { applyDecorators, Controller, Get, Query, Res } from '@nestjs/common';
import { ApiResponse } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Access } from '../../edge/keys/access';
import { type ApiKey, Caller, ROLES } from '../../edge/keys/api-key';
import { ReadQueue } from '../../service-api/reports/read-queue';
import { markIfStale, Reports } from '../../service-api/reports/reports';
import { sendList, type Streamed } from '../../service-api/reports/streaming';
import { AccountReader } from '../account-reader';
import { asNumber, todayAndDaysBefore } from '../formats';
import { CustomerRoute } from '../route';
import { teamConsumptionSchema, toUsers } from './consumption-report';
import {
  type CreditOperations,
  creditOperationsSchema,
  toCreditOperations,
} from './credit-operations';
import {
  operationsQuery,
  readParameters,
  reportQuery,
  teamQuery,
  WithParameters,
} from './parameters';
import {
  type SubscriptionInfo,
  subscriptionInfoSchema,
  toSubscriptionInfo,
} from './subscription-info';
import { badParameter, teamErrors, Teams } from './teams';

// The public port knows customer keys only, so the other roles read teams on the main port.
const TEAM_READERS: Access = { roles: ROLES, isPublic: true };
const REPORT_READERS: Access = { ...TEAM_READERS, scopes: { customer: 'team' } };

const errorSchema = z.object({ error: z.string() });

function TeamRoute(
  subject: string,
  content: z.ZodType,
  terms: Partial<Parameters<typeof CustomerRoute>[0]> = {},
): MethodDecorator {
  const response = z.object({ response: content });
  return applyDecorators(
    CustomerRoute({
      summary: `Fetch ${subject}`,
      access: TEAM_READERS,
      errorStyle: teamErrors(subject),
      response,
      ...terms,
    }),
    ApiResponse({ status: 'default', description: 'An error', standardSchema: errorSchema }),
  );
}

@Controller('v1/credits')
export class TeamController {
  /** A report's rows stay in memory until they are sorted, so few reports are under way at once. */
  private readonly reportQueue = new ReadQueue('team reports', { inAll: 4, perAccount: 1 });

  constructor(
    private readonly teams: Teams,
    private readonly accounts: AccountReader,
    private readonly reports: Reports,
    private readonly clock: Clock,
  ) {}

  @Get('subscription-info')
  @TeamRoute('subscription info', subscriptionInfoSchema)
  @WithParameters(teamQuery)
  async subscriptionInfo(
    @Caller() key: ApiKey,
    @Query() query: object,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<{ response: SubscriptionInfo }> {
    const team = await this.teams.read(key, readParameters(teamQuery, query).teamId);
    const today = todayAndDaysBefore(this.clock.now(), 0);
    const report = await this.reports.consumption({ account: team, groupBy: [], ...today });
    markIfStale(reply, report.isStale);
    return { response: toSubscriptionInfo(team, report.total.credits) };
  }

  @Get('team-consumption-report')
  // A report may wait for its turn, so only each of its requests has a time limit.
  @TeamRoute('team consumption report', teamConsumptionSchema, {
    access: REPORT_READERS,
    deadlineMs: undefined,
  })
  @WithParameters(reportQuery)
  async consumptionReport(
    @Caller() key: ApiKey,
    @Query() query: object,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Streamed> {
    const team = await this.teams.read(key, readParameters(teamQuery, query).teamId);
    const {
      startDate,
      endDate,
      userIds,
      creditOperationIds: ids,
    } = readParameters(reportQuery, query);
    if (endDate <= startDate) throw badParameter('Invalid', 'endDate');

    return this.reportQueue.run(team.account.id, async () => {
      const report = await this.reports.consumption({
        account: team,
        from: startDate,
        to: endDate,
        members: userIds,
        operations:
          ids &&
          team.catalog.operations.filter(({ id }) => ids.includes(id)).map((each) => each.key),
        groupBy: ['member', 'operation'],
      });
      markIfStale(reply, report.isStale);
      const total = JSON.stringify(asNumber(report.total.credits));
      return sendList(reply, toUsers(team, report.rows), {
        before: `{"response":{"totalTeamConsumption":${total},"breakdownByUsers":`,
        after: () => '}}',
      });
    });
  }

  @Get('operations')
  @TeamRoute('credit operations', creditOperationsSchema)
  @WithParameters(operationsQuery)
  async operations(
    @Caller() key: ApiKey,
    @Query() query: object,
  ): Promise<{ response: CreditOperations }> {
    const teamId = readParameters(operationsQuery, query).teamId ?? key.account ?? undefined;
    const team = teamId === undefined ? undefined : await this.teams.read(key, teamId);
    const multiplier = team?.account.multiplier ?? undefined;
    const { operations } = await this.accounts.priceList({
      account: teamId,
      plan: team?.plan.key,
      multiplier,
    });
    return { response: toCreditOperations(operations) };
  }
}
