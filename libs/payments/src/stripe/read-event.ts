import { refusalOf, text } from '@meterbook/contracts';
import { type Refused, refuseField } from '@meterbook/credits';
import type Stripe from 'stripe';
import { z } from 'zod';
import { PURCHASE_TAG } from './checkout';

const MAX_UNIX_SECONDS = 2 ** 37;

const id = text(255).min(1);
const related = z.union([id, z.object({ id })]).nullish();
const metadata = z.object({ [PURCHASE_TAG]: text(500).optional() });
const word = text(255).nullish();

const session = z.object({
  id,
  customer: related,
  payment_intent: related,
  metadata: metadata.nullish(),
  total_details: z.object({ amount_tax: z.int().nonnegative() }).nullish(),
});

const ofCustomer = z.object({ customer: related });

const intent = z.object({
  metadata,
  last_payment_error: z
    .object({
      code: word,
      decline_code: word,
      payment_method: z.object({ card: z.object({ last4: word }).nullish() }).nullish(),
    })
    .nullish(),
});

const reversal = { id, amount: z.int().nonnegative(), charge: related, payment_intent: related };
const refund = z.object({ ...reversal, object: z.literal('refund') });
const dispute = z.object({
  ...reversal,
  object: z.literal('dispute'),
  status: z.string(),
  balance_transactions: z.array(z.object({ amount: z.number() })),
});
const charge = z.object({ refunds: z.object({ data: z.array(refund) }).nullish() });

/** What is read of an event's object, by the start of the event's type. */
const OBJECTS = Object.entries({
  'checkout.session.': session,
  'payment_intent.payment_failed': intent,
  'payment_intent.succeeded': z.object({ id }),
  'customer.subscription.': ofCustomer,
  'subscription_schedule.': ofCustomer,
  'invoice.': ofCustomer,
  'refund.': refund,
  'charge.refund.': refund,
  'charge.dispute.': dispute,
  'charge.refunded': charge,
});

const envelope = z.object({ type: z.string() });

/** A signature says who sent an event, but its shape follows the API version of the endpoint. */
export function readEvent(body: Buffer): Stripe.Event | Refused {
  let event: unknown;
  try {
    event = JSON.parse(body.toString());
  } catch {
    return refuseField('body', 'is not JSON');
  }
  const typed = envelope.safeParse(event);
  if (!typed.success) return refusalOf(typed.error);

  const [, object] = OBJECTS.find(([start]) => typed.data.type.startsWith(start)) ?? [];
  const shape =
    object &&
    z.object({ created: z.int().min(0).max(MAX_UNIX_SECONDS), data: z.object({ object }) });
  const error = shape?.safeParse(event).error;
  return error ? refusalOf(error) : (event as Stripe.Event);
}
