import { Bus } from '@meterbook/bus';
import { CatalogCache } from '@meterbook/clients';
import { REQUESTS } from '@meterbook/contracts';
import { Clock } from '@meterbook/runtime';
import { Body, Controller, Get, Post, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { accepted, ApiError } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { READERS, SERVICES } from '../../edge/keys/access';
import { sendCsv } from '../../service-api/reports/csv';
import { Reports } from '../../service-api/reports/reports';
import { sendList, type Streamed } from '../../service-api/reports/streaming';
import { endpointOf } from './paths';
import { RequestStatistics } from './request-statistics';
import { acceptedSchema, reportedCalls, requestsQuery, requestsSchema } from './schemas';

const MAX_AHEAD_MS = 3_600_000;

@Controller('v1')
export class RequestsController {
  constructor(
    private readonly statistics: RequestStatistics,
    private readonly catalogs: CatalogCache,
    private readonly bus: Bus,
    private readonly reports: Reports,
    private readonly clock: Clock,
  ) {}

  @Post('requests')
  @Route({
    summary: 'Add calls that did not pass through the proxy to the request statistics',
    access: SERVICES,
    status: 202,
    response: acceptedSchema,
  })
  async record(
    @Body({ schema: reportedCalls }) body: z.output<typeof reportedCalls>,
  ): Promise<z.output<typeof acceptedSchema>> {
    const now = this.clock.now();
    const { routes } = (await this.catalogs.current()).inForce(now).catalog;
    const calls = body.map(({ time, endpoint, ...call }, index) => {
      const at = time === undefined ? now : Date.parse(time);
      if (at > now + MAX_AHEAD_MS) {
        throw ApiError.invalid(`${index}.time`, 'must be at most an hour ahead');
      }
      return { ...call, ...endpointOf(endpoint, routes), at };
    });
    await this.statistics.store(calls);
    return { accepted: calls.length };
  }

  @Get('reports/requests')
  @Route({ summary: 'Report calls by day and endpoint', access: READERS, response: requestsSchema })
  async report(
    @Query({ schema: requestsQuery }) { format, bom, ...query }: z.output<typeof requestsQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Streamed> {
    const { rows } = accepted(
      await this.reports.queue.run(query.account, () =>
        this.bus.request(REQUESTS.readReport, query),
      ),
    );
    const columns = ['day', 'endpoint', 'requests', 'errors', 'averageMs'] as const;
    return format === 'csv'
      ? sendCsv(reply, { name: 'requests', columns, bom }, [rows])
      : sendList(reply, [rows], { before: '{"rows":', after: () => '}' });
  }
}
