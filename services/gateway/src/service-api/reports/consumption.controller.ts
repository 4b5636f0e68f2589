import type { ConsumptionReport } from '@meterbook/contracts';
import { Controller, Get, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { Route } from '../../edge/http/route';
import { READERS } from '../../edge/keys/access';
import { sendCsv } from './csv';
import { Reports } from './reports';
import { consumptionQuery, consumptionSchema } from './schemas';
import { markIfStale } from './stale';

@Controller('v1/reports/consumption')
export class ConsumptionController {
  constructor(private readonly reports: Reports) {}

  @Get()
  @Route({
    summary: 'Report consumption, net of refunds',
    access: READERS,
    response: consumptionSchema,
  })
  async report(
    @Query({ schema: consumptionQuery }) query: z.output<typeof consumptionQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<ConsumptionReport | string> {
    const { member, operation, groupBy = [], format, ...rest } = query;
    const report = await this.reports.consumption({
      ...rest,
      groupBy,
      members: member === undefined ? undefined : [member],
      operations: operation === undefined ? undefined : [operation],
    });
    markIfStale(reply, report.isStale);

    const rows = report.rows.map(({ quantity, seconds, ...row }) => row);
    return format === 'csv'
      ? sendCsv(reply, 'consumption', rows, [...groupBy, 'credits', 'count'])
      : { total: report.total, rows };
  }
}
