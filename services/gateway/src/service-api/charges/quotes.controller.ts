import { Bus } from '@meterbook/bus';
import { PRICING } from '@meterbook/contracts';
import type { Quote } from '@meterbook/credits';
import { Body, Controller, Post } from '@nestjs/common';
import type { z } from 'zod';
import { accepted } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { READERS } from '../../edge/keys/access';
import { Ledger } from '../../edge/ledger/ledger';
import { quoteRequest, quoteSchema } from './schemas';

@Controller('v1/quotes')
export class QuotesController {
  constructor(
    private readonly ledger: Ledger,
    private readonly bus: Bus,
  ) {}

  @Post()
  @Route({ summary: 'Ask what work would cost', access: READERS, response: quoteSchema })
  async quote(
    @Body({ schema: quoteRequest }) { account, ...work }: z.output<typeof quoteRequest>,
  ): Promise<Quote> {
    // A price may depend on the account's plan, which only the ledger knows.
    return account === undefined
      ? accepted(await this.bus.request(PRICING.quote, work))
      : this.ledger.ask(account, { type: 'quote', ...work });
  }
}
