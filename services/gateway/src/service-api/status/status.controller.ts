import { Bus, countWaiting, Health } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import { LEDGER, REPORTING, USAGE_QUEUE } from '@meterbook/contracts';
import { metrics } from '@meterbook/runtime';
import { Controller, Get, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { Route } from '../../edge/http/route';
import { ANYONE, READERS } from '../../edge/keys/access';
import { Backlogs } from '../../edge/telemetry/backlogs';

const statusSchema = z.object({
  pendingUsage: z.int().describe('Usage messages not yet charged; one may hold many events'),
  projectionLag: z.int().describe('Credit events that the reports do not have yet'),
  deadLetters: z.int(),
});

const healthSchema = z.object({ status: z.string(), problems: z.array(z.string()).optional() });

@Controller()
export class StatusController {
  constructor(
    private readonly bus: Bus,
    private readonly ledger: LedgerClient,
    private readonly health: Health,
    private readonly backlogs: Backlogs,
  ) {}

  @Get('v1/status')
  @Route({ summary: 'See what is still to be applied', access: READERS, response: statusSchema })
  async status(): Promise<z.output<typeof statusSchema>> {
    // Counting in the order that work flows, nothing can slip from a later count to an earlier one.
    const inOutbox = await this.backlogs.countOutbox();
    const inQueue = await countWaiting(this.bus, USAGE_QUEUE);
    const after = await this.bus.request(REPORTING.readCursor, null);
    const [projectionLag, deadLetters] = await Promise.all([
      this.ledger.request(LEDGER.countAfter, { after }),
      this.ledger.request(LEDGER.countDeadLetters, null),
    ]);
    return { pendingUsage: inOutbox + inQueue, projectionLag, deadLetters };
  }

  @Get('healthz')
  @Route({ summary: 'Whether the process lives', access: ANYONE, response: healthSchema })
  live(): z.output<typeof healthSchema> {
    return { status: 'ok' };
  }

  @Get('readyz')
  @Route({ summary: 'Whether it reaches its servers', access: ANYONE, response: healthSchema })
  async ready(
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<z.output<typeof healthSchema>> {
    const problems = await this.health.problems();
    if (problems.length === 0) return { status: 'ok' };
    reply.status(503);
    return { status: 'unavailable', problems };
  }

  @Get('metrics')
  @Route({ summary: 'Metrics for Prometheus', access: ANYONE })
  metrics(@Res({ passthrough: true }) reply: FastifyReply): Promise<string> {
    reply.type(metrics.contentType);
    return metrics.metrics();
  }
}
