import { Body, Controller, Headers, Post } from '@nestjs/common';
import { z } from 'zod';
import { ApiError } from '../../../edge/http/api-error';
import { Route } from '../../../edge/http/route';
import { ANYONE } from '../../../edge/keys/access';
import { readEvent } from './read-event';
import { StripeAccount } from './stripe-account';
import { StripeEvents } from './stripe-events';

const receiptSchema = z.object({ received: z.literal(true) });

@Controller('v1/stripe/events')
export class StripeController {
  constructor(
    private readonly stripe: StripeAccount,
    private readonly events: StripeEvents,
  ) {}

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
    const bytes = body ?? Buffer.alloc(0);
    if (!(await this.stripe.hasSigned(bytes, signature ?? ''))) {
      throw ApiError.invalid('Stripe-Signature', 'is missing, wrong or more than five minutes old');
    }
    await this.events.take(readEvent(bytes));
    return { received: true };
  }
}
