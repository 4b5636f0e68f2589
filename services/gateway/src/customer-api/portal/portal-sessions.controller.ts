import { timeAt } from '@meterbook/credits';
import { Clock, Settings } from '@meterbook/runtime';
import { Body, Controller, Post, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { z } from 'zod';
import { Listeners } from '../../edge/http/listeners';
import { Route } from '../../edge/http/route';
import { SERVICES } from '../../edge/keys/access';
import { KeyStore } from '../../edge/keys/key-store';
import { Ledger } from '../../edge/ledger';
import { BILLING_PAGE_PATH } from '../../service-api/console/console-files';
import { KeyIssuer } from '../../service-api/keys/key-issuer';
import { newPortalSession, portalSessionSchema } from './schemas';

@Controller('v1/portal-sessions')
export class PortalSessionsController {
  constructor(
    private readonly keys: KeyStore,
    private readonly issuer: KeyIssuer,
    private readonly ledger: Ledger,
    private readonly listeners: Listeners,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  @Post()
  @Route({
    summary: "Make a link to an account's billing page",
    access: SERVICES,
    status: 201,
    response: portalSessionSchema,
  })
  async create(
    @Body({ schema: newPortalSession }) body: z.output<typeof newPortalSession>,
    @Req() request: FastifyRequest,
  ): Promise<z.output<typeof portalSessionSchema>> {
    const { ttlSeconds, ...session } = body;
    // The page of an account that does not exist could only show an error.
    await this.ledger.ask(session.account, { type: 'readAccount' });

    const expiresAt = timeAt(this.clock.now() + ttlSeconds * 1_000);
    const token = await this.issuer.issue(session.account, () =>
      this.keys.createPortalToken({ ...session, expiresAt }),
    );
    const base = this.settings.values.PUBLIC_URL ?? this.listeners.publicUrlFor(request);
    // A browser sends a fragment to no server, so the token stays out of logs and Referer headers.
    return { url: `${base}${BILLING_PAGE_PATH}#token=${token}`, expiresAt };
  }
}
