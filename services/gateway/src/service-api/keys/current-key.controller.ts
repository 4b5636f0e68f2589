import { Controller, Get } from '@nestjs/common';
import type { z } from 'zod';
import { Route } from '../../edge/http/route';
import { READERS } from '../../edge/keys/access';
import { type ApiKey, Caller, type Role } from '../../edge/keys/api-key';
import { keySchema } from '../../edge/keys/key-store';

const currentKeySchema = keySchema.pick({ id: true, role: true, scopes: true, expiresAt: true });

/** The console signs in with this, and learns which controls to show. */
@Controller('v1/keys/current')
export class CurrentKeyController {
  @Get()
  @Route({
    summary: 'See what the calling key may do',
    access: READERS,
    response: currentKeySchema,
  })
  read(
    @Caller() { id, role, scopes, expiresAt }: ApiKey & { role: Role },
  ): z.output<typeof currentKeySchema> {
    return { id, role, scopes: scopes ?? [], expiresAt: expiresAt?.toISOString() };
  }
}
