import { type Refused, refuseField } from '@meterbook/credits';
import { counter, Logger } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import type { Purchase } from '../purchases/purchase';
import { PurchaseStore } from '../purchases/purchase-store';
import { ReversalStore } from '../purchases/reversal-store';
import { Settlement } from '../purchases/settlement';
import { isRefused, type PaymentRefused } from '../refusal';
import { failureOf, idOf, isPriceOf, PURCHASE_TAG } from './checkout';
import { readEvent } from './read-event';
import { reversalOf } from './reversals';
import { NOT_CONFIGURED, StripeAccount } from './stripe-account';

const mismatched = counter(
  'meterbook_payments_mismatched_total',
  'Reports of a payment that was not its price',
);

type Handled = Promise<Refused | undefined>;
type Session = Stripe.Checkout.Session;

/**
 * Takes in what Stripe reports, in any order and any number of times. No event is remembered as
 * seen: each one commits its facts and then settles, so a retry finishes what a crash interrupted.
 */
@Injectable()
export class StripeEvents {
  constructor(
    private readonly purchases: PurchaseStore,
    private readonly reversals: ReversalStore,
    private readonly settlement: Settlement,
    private readonly stripe: StripeAccount,
    private readonly logger: Logger,
  ) {}

  /** Resolves when the event has taken effect. */
  async receive(body: Buffer, signature: string): Promise<PaymentRefused | undefined> {
    if (!this.stripe.isConfigured) return NOT_CONFIGURED;
    if (!(await this.stripe.hasSigned(body, signature))) {
      return refuseField('Stripe-Signature', 'is missing, wrong or more than five minutes old');
    }
    const event = readEvent(body);
    return isRefused(event) ? event : this.apply(event);
  }

  private async apply(event: Stripe.Event): Handled {
    switch (event.type) {
      case 'checkout.session.completed':
      case 'checkout.session.async_payment_succeeded':
        return this.completed(event.data.object, event.created);
      case 'checkout.session.async_payment_failed':
        return this.ended(event.data.object, 'failed');
      case 'checkout.session.expired':
        return this.ended(event.data.object, 'expired');
      case 'payment_intent.payment_failed':
        return this.declined(event.data.object, event.created);
      case 'refund.created':
      case 'refund.updated':
      case 'refund.failed':
      case 'charge.refund.updated':
      case 'charge.dispute.created':
      case 'charge.dispute.updated':
      case 'charge.dispute.closed':
      case 'charge.dispute.funds_withdrawn':
      case 'charge.dispute.funds_reinstated':
        return this.reversed(event.data.object);
      case 'charge.refunded':
        // Its `amount_refunded` is a running total, which says nothing of a refund that fails later.
        for (const refund of event.data.object.refunds?.data ?? []) {
          const refused = await this.reversed(refund);
          if (refused) return refused;
        }
    }
  }

  private async completed(session: Session, at: number): Handled {
    const purchase = await this.purchaseOf(session);
    if (!purchase) return;
    const { id } = purchase;
    await this.purchases.update(id, {
      checkout: session.id,
      payment_intent: idOf(session.payment_intent),
    });
    if (session.payment_status !== 'paid') return;
    if (isPriceOf(purchase, session)) return this.settlement.settlePaid(id);

    const { amount_total: amount, currency } = session;
    mismatched.inc();
    this.logger.error('A payment is not its price, and grants nothing', {
      purchase: id,
      amount,
      currency,
    });
    await this.purchases.noteFailure(id, { reason: 'amount_mismatch' }, at);
    await this.purchases.advance(id, 'failed');
  }

  private async ended(session: Session, progress: 'failed' | 'expired'): Promise<undefined> {
    const purchase = await this.purchaseOf(session);
    if (purchase) await this.purchases.advance(purchase.id, progress);
  }

  /** The customer may try another card, so the purchase stays open. */
  private async declined(intent: Stripe.PaymentIntent, at: number): Promise<undefined> {
    const id = intent.metadata[PURCHASE_TAG];
    if (id) await this.purchases.noteFailure(id, failureOf(intent.last_payment_error ?? {}), at);
  }

  /**
   * This commits the reversal and then reads the purchase; a checkout commits the purchase and then
   * reads its reversals. So if they run at once, at least one of them sees both.
   */
  private async reversed(report: Stripe.Refund | Stripe.Dispute): Handled {
    const charge = idOf(report.charge);
    const intent =
      idOf(report.payment_intent) ?? (charge && (await this.stripe.paymentIntentOf(charge)));
    if (!intent) return;
    await this.reversals.record(intent, reversalOf(report));
    return this.settlement.settle(await this.purchases.find({ payment_intent: intent }));
  }

  /** Not by `client_reference_id`: whoever opens a payment link can set that. */
  private async purchaseOf(session: Session): Promise<Purchase | undefined> {
    const known = await this.purchases.find({ checkout: session.id });
    const id = session.metadata?.[PURCHASE_TAG];
    if (known || !id) return known;

    // A gateway may have died between opening the checkout and writing down its id.
    const tagged = await this.purchases.find({ id });
    return tagged?.payment_method === 'stripe' && tagged.checkout === null ? tagged : undefined;
  }
}
