import { LedgerClient } from '@meterbook/clients';
import {
  type DeadLetter,
  deadLetterSchema,
  LEDGER,
  nameSchema,
  type Page,
} from '@meterbook/contracts';
import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import type { z } from 'zod';
import { accepted } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { type PageQuery, pageQuery, pageSchema } from '../../edge/http/shapes';
import { ADMINS, READERS } from '../../edge/keys/access';
import { deadLetterChoice, retriedSchema } from './schemas';

@Controller('v1/dead-letters')
export class DeadLettersController {
  constructor(private readonly ledger: LedgerClient) {}

  @Get()
  @Route({ summary: 'List dead letters', access: READERS, response: pageSchema(deadLetterSchema) })
  list(@Query({ schema: pageQuery }) page: PageQuery): Promise<Page<DeadLetter>> {
    return this.ledger.request(LEDGER.listDeadLetters, page);
  }

  @Post('retry')
  @Route({ summary: 'Try dead letters again', access: ADMINS, response: retriedSchema })
  retry(
    @Body({ schema: deadLetterChoice }) choice: z.output<typeof deadLetterChoice>,
  ): Promise<z.output<typeof retriedSchema>> {
    return this.ledger.request(LEDGER.retryDeadLetters, choice);
  }

  @Delete(':id')
  @Route({ summary: 'Discard a dead letter', access: ADMINS, status: 204 })
  async discard(@Param('id', { schema: nameSchema }) id: string): Promise<void> {
    accepted(await this.ledger.request(LEDGER.deleteDeadLetter, { id }));
  }
}
