import { Bus } from '@meterbook/bus';
import { catalogSchema } from '@meterbook/catalog';
import {
  type ConsumptionQuery,
  consumptionSchema,
  type DetailQuery,
  type Grouping,
  isDimension,
  previewSchema,
  REPORTING,
  type TimeRange,
} from '@meterbook/contracts';
import { type Batches, inSlices } from '@meterbook/runtime';
import { Body, Controller, Get, Post, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { accepted, ApiError } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { ADMINS, READERS } from '../../edge/keys/access';
import { CatalogReader } from '../catalog/catalog-reader';
import { sendCsv } from './csv';
import { type Consumed, DetailedConsumption } from './detailed-consumption';
import { announceRows, LongReads } from './long-reads';
import { ReadQueue } from './read-queue';
import { markIfStale, Reports } from './reports';
import { consumptionQuery, previewQuery } from './schemas';
import { sendRows, type Streamed } from './streaming';

// The SDK waits two minutes for a report.
const MAX_DETAIL_MS = 100_000;

interface Report {
  total: Consumed;
  rows: Batches<Consumed>;
}

@Controller('v1/reports/consumption')
export class ConsumptionController {
  constructor(
    private readonly bus: Bus,
    private readonly reports: Reports,
    private readonly longReads: LongReads,
  ) {}

  @Get()
  @Route({
    summary: 'Report consumption, net of refunds',
    access: READERS,
    response: consumptionSchema,
  })
  async report(
    @Query({ schema: consumptionQuery }) given: z.output<typeof consumptionQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Streamed> {
    const { member, operation, groupBy = [], include, format, bom, ...rest } = given;
    const query = {
      ...rest,
      members: member === undefined ? undefined : [member],
      operations: operation === undefined ? undefined : [operation],
    };
    const withUsage = include === 'usage';
    const { total, rows } =
      !withUsage && groupBy.every((name): name is Grouping => !isDimension(name))
        ? await this.fromRollups(reply, { ...query, groupBy })
        : await this.fromTransactions(reply, { ...query, groupBy, withUsage });
    if (format === 'json') return sendRows(reply, rows, () => ({ total }));

    const usageColumns = Object.keys(total.usage ?? {}).map((name) => `usage.${name}`);
    const columns = [...groupBy, 'credits', 'count', ...usageColumns];
    return sendCsv(reply, { name: 'consumption', columns, bom }, withUsageColumns(rows));
  }

  private async fromRollups(
    reply: FastifyReply,
    query: ConsumptionQuery & { account?: string },
  ): Promise<Report> {
    const { total, rows, isStale } = await this.reports.consumption(query);
    markIfStale(reply, isStale);
    announceRows(reply, rows.length);
    async function* shown(): AsyncGenerator<Consumed[]> {
      for await (const slice of inSlices([rows])) {
        yield slice.map(({ quantity, seconds, ...row }) => row);
      }
    }
    return { total, rows: shown() };
  }

  private async fromTransactions(reply: FastifyReply, query: DetailQuery): Promise<Report> {
    const deadline = Date.now() + MAX_DETAIL_MS;
    await this.longReads.admit(reply);
    markIfStale(reply, await this.reports.catchUp(query.account));

    const report = new DetailedConsumption(query);
    const slices = this.longReads.slices(reply, (cursor) =>
      this.bus.request(REPORTING.sumTransactions, { ...query, cursor }),
    );
    for await (const parts of inSlices(slices)) {
      for (const part of parts) report.add(part);
      if (Date.now() > deadline) {
        const problem = 'leaves too many charges to sum in time: start later, or name an account';
        throw ApiError.invalid('from', problem);
      }
    }
    return { total: report.total, rows: report.rows() };
  }
}

async function* withUsageColumns(
  batches: Batches<Consumed>,
): AsyncGenerator<Record<string, unknown>[]> {
  for await (const rows of batches) {
    yield rows.map(({ usage = {}, ...row }) => ({
      ...row,
      ...Object.fromEntries(Object.entries(usage).map(([name, sum]) => [`usage.${name}`, sum])),
    }));
  }
}

@Controller('v1/catalog/preview')
export class PreviewController {
  private readonly queue = new ReadQueue('previews', { inAll: 2, perAccount: 2 });

  constructor(
    private readonly bus: Bus,
    private readonly reader: CatalogReader,
  ) {}

  @Post()
  @Route({
    summary: 'Reprice past usage under a draft catalog',
    access: ADMINS,
    rawBody: true,
    body: catalogSchema,
    response: previewSchema,
  })
  async preview(
    @Body() body: unknown,
    @Query({ schema: previewQuery }) range: TimeRange,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Streamed> {
    const { catalog } = await this.reader.read(body);
    const { total, rows } = accepted(
      await this.queue.run(undefined, () =>
        this.bus.request(REPORTING.previewPrices, { catalog, ...range }),
      ),
    );
    return sendRows(reply, [rows], () => ({ total }));
  }
}
