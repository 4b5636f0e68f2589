import { StripeEvents } from '@meterbook/payments';
import { Body, Controller, Headers, Post } from '@nestjs/common';
import { z } from 'zod';
import { accepted } from '../../edge/http/api-error';
import { Route } from '../../edge/http/route';
import { ANYONE } from '../../edge/keys/access';

const receiptSchema = z.object({ received: z.literal(true) });

@Controller('v1/stripe/events')
export class StripeController {
  constructor(private readonly events: StripeEvents) {}

  @Post()
  @Route({
    summary: 'Take an event that Stripe has signed',
    access: { ...ANYONE, isPublic: true },
    rawBody: true,
    response: receiptSchema,
  })
  async take(
    @Body() body: Buffer | undefined,
    @Headers('stripe-signature') signature: string | undefined,
  ): Promise<z.output<typeof receiptSchema>> {
    accepted(await this.events.receive(body ?? Buffer.alloc(0), signature ?? ''));
    return { received: true };
  }
}
