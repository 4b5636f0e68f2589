import type Stripe from 'stripe';
import * as objects from './objects';

export function envelope() {
  return {
    id: objects.newId('evt'),
    object: 'event',
    api_version: null,
    created: objects.nowInSeconds(),
    livemode: false,
    pending_webhooks: 1,
    request: null,
  } as const;
}

type SessionEvent = Extract<Stripe.Event['type'], `checkout.session.${string}`>;

/** The events that Stripe would send about one payment. Each call makes one with a new id. */
export class PaymentEvents {
  constructor(readonly payment: objects.Payment) {}

  paid(changes: Partial<Stripe.Checkout.Session> = {}) {
    return this.checkout('checkout.session.completed', { payment_status: 'paid', ...changes });
  }

  /** The customer has finished the checkout with a method that takes days. */
  delayed() {
    return this.checkout('checkout.session.completed');
  }

  delayedSucceeded() {
    return this.checkout('checkout.session.async_payment_succeeded', { payment_status: 'paid' });
  }

  delayedFailed() {
    return this.checkout('checkout.session.async_payment_failed');
  }

  expired() {
    return this.checkout('checkout.session.expired', { status: 'expired', payment_intent: null });
  }

  declined(decline_code: string, last4: string) {
    const object = objects.paymentIntent(this.payment, {
      last_payment_error: {
        type: 'card_error',
        code: 'card_declined',
        decline_code,
        payment_method: objects.card(last4),
      },
    });
    return {
      ...envelope(),
      type: 'payment_intent.payment_failed',
      data: { object },
    } satisfies Stripe.Event;
  }

  /** The reports of one refund. */
  refund(amount: number, changes: Partial<Stripe.Refund> = {}) {
    const refund = objects.refund(this.payment, { amount, ...changes });
    const report = (type: Extract<Stripe.Event['type'], `refund.${string}`>, status: string) =>
      ({ ...envelope(), type, data: { object: { ...refund, status } } }) satisfies Stripe.Event;
    return {
      created: report('refund.created', 'pending'),
      succeeded: report('refund.updated', 'succeeded'),
      canceled: report('refund.updated', 'canceled'),
      failed: report('refund.failed', 'failed'),
    };
  }

  /** Only old versions of the API list the refunds behind the total. */
  refundedSoFar(amount_refunded: number, listed?: Stripe.Refund[]) {
    const refunds = listed && { object: 'list' as const, data: listed, has_more: false, url: '' };
    const object = objects.charge(this.payment, { amount_refunded, refunds });
    return { ...envelope(), type: 'charge.refunded', data: { object } } satisfies Stripe.Event;
  }

  /** The reports of one dispute. */
  dispute(amount: number, changes: Partial<Stripe.Dispute> = {}) {
    const dispute = objects.dispute(this.payment, { amount, ...changes });
    const report = (
      type: Extract<Stripe.Event['type'], `charge.dispute.${string}`>,
      status: Stripe.Dispute.Status,
    ) => ({ ...envelope(), type, data: { object: { ...dispute, status } } }) satisfies Stripe.Event;
    return {
      created: report('charge.dispute.created', 'needs_response'),
      inquiry: report('charge.dispute.created', 'warning_needs_response'),
      inquiryClosed: report('charge.dispute.closed', 'warning_closed'),
      underReview: report('charge.dispute.updated', 'under_review'),
      won: report('charge.dispute.closed', 'won'),
      lost: report('charge.dispute.closed', 'lost'),
    };
  }

  private checkout(type: SessionEvent, changes: Partial<Stripe.Checkout.Session> = {}) {
    const completed = {
      status: 'complete',
      payment_intent: this.payment.intent,
      url: null,
    } as const;
    const object = objects.session(this.payment, { ...completed, ...changes });
    return { ...envelope(), type, data: { object } } satisfies Stripe.Event;
  }
}
