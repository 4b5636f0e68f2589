import { Controller, Post, Query, Res } from '@nestjs/common';
import { ApiResponse } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';
import { AdmissionControl } from '../../edge/http/admission-control';
import { Route } from '../../edge/http/route';
import { SERVICES } from '../../edge/keys/access';
import { eventsOf } from './cloud-events';
import {
  type Queued,
  queuedSchema,
  usageBody,
  usageQuery,
  type UsageResult,
  usageResults,
} from './schemas';
import { UsageIntake } from './usage-intake';

@Controller('v1/events')
export class UsageController {
  // Two, so that calls which wait for an absent ledger keep nothing from the queue.
  private readonly toQueue = new AdmissionControl();
  private readonly toLedger = new AdmissionControl();

  constructor(private readonly intake: UsageIntake) {}

  @Post()
  @Route({
    summary: 'Report usage as CloudEvents',
    access: SERVICES,
    rawBody: true,
    body: usageBody,
    status: 202,
    response: queuedSchema,
  })
  @ApiResponse({ status: 200, description: 'With wait=true', standardSchema: usageResults })
  async report(
    @Query({ schema: usageQuery }) { wait }: z.output<typeof usageQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Queued | { results: UsageResult[] }> {
    const { request } = reply;
    const body = request.body as Buffer | undefined;
    if (!wait) return this.toQueue.pass(body, () => this.intake.queue(eventsOf(request, body)));

    const results = await this.toLedger.pass(body, () =>
      this.intake.charge(eventsOf(request, body)),
    );
    reply.status(200);
    return { results };
  }
}
