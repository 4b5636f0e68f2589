import { Bus } from '@meterbook/bus';
import { REQUESTS } from '@meterbook/contracts';
import { Clock } from '@meterbook/runtime';
import { Controller, Get, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { accepted } from '../../edge/http/api-error';
import { Caller, type CustomerKey } from '../../edge/keys/api-key';
import { Reports } from '../../service-api/reports/reports';
import { AccountReader } from '../account-reader';
import { CustomerCalls } from '../customer-calls';
import { dayOf, todayAndDaysBefore } from '../formats';
import { CustomerRoute } from '../route';
import {
  type CreditSummary,
  creditSummarySchema,
  type RequestSummary,
  requestSummarySchema,
  toCreditSummary,
  toRequestSummary,
} from './views';

const DAYS_BEFORE_TODAY = 29;

interface Success<Data> {
  success: true;
  data: Data;
}

const success = (data: z.ZodType): z.ZodType => z.object({ success: z.literal(true), data });

@Controller('api/v1/user')
export class SummaryController {
  constructor(
    private readonly accounts: AccountReader,
    private readonly calls: CustomerCalls,
    private readonly bus: Bus,
    private readonly reports: Reports,
    private readonly clock: Clock,
  ) {}

  @Get('credits')
  @CustomerRoute({ summary: 'Sum up my credits', response: success(creditSummarySchema) })
  async credits(@Caller() { account }: CustomerKey): Promise<Success<CreditSummary>> {
    return { success: true, data: toCreditSummary(await this.accounts.standingOf(account)) };
  }

  @Get('usage')
  @CustomerRoute({
    summary: 'Sum up my calls before this one',
    response: success(requestSummarySchema),
  })
  async requests(
    @Caller() { account }: CustomerKey,
    @Req() request: FastifyRequest,
  ): Promise<Success<RequestSummary>> {
    const now = this.clock.now();
    const range = todayAndDaysBefore(now, DAYS_BEFORE_TODAY);
    const recent = accepted(
      await this.reports.queue.run(account, () =>
        this.bus.request(REQUESTS.readRecent, { account, ...range }),
      ),
    );
    const admission = this.calls.admissionOf(request);
    return { success: true, data: toRequestSummary({ ...recent, today: dayOf(now) }, admission) };
  }
}
