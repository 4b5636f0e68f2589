import { type Refused, refuseField } from '@meterbook/credits';
import { counter, Logger } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import { BillingStore } from '../billing/billing-store';
import { type JobKind, Jobs } from '../billing/jobs';
import type { Purchase, StripeReversal } from '../purchases/purchase';
import { PurchaseStore } from '../purchases/purchase-store';
import { ReversalStore } from '../purchases/reversal-store';
import { Settlement } from '../purchases/settlement';
import { isRefused, type PaymentRefused } from '../refusal';
import { failureOf, idOf, isPriceOf, PURCHASE_TAG } from './checkout';
import { readEvent } from './read-event';
import { isInquiry, reversalOf } from './reversals';
import { NOT_CONFIGURED, orRefusal, StripeAccount } from './stripe-account';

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
    private readonly accounts: BillingStore,
    private readonly jobs: Jobs,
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
      case 'payment_intent.succeeded':
        return this.toppedUp(event.data.object, event.created);
      case 'customer.subscription.created':
      case 'customer.subscription.updated':
      case 'customer.subscription.deleted':
      case 'customer.subscription.paused':
      case 'customer.subscription.resumed':
      case 'customer.subscription.pending_update_applied':
      case 'customer.subscription.pending_update_expired':
      case 'subscription_schedule.updated':
      case 'subscription_schedule.released':
      case 'invoice.paid':
      case 'invoice.payment_succeeded':
      case 'invoice.payment_failed':
        return this.follow('subscription', event.data.object);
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
    if (session.mode === 'subscription') return this.follow('subscription', session);
    if (session.mode === 'setup') return this.follow('topUp', session);
    const purchase = await this.purchaseOf(session);
    if (!purchase) return;
    const { id } = purchase;
    await this.purchases.update(id, {
      checkout: session.id,
      payment_intent: idOf(session.payment_intent),
    });
    if (session.payment_status !== 'paid') return;
    const { amount_total: amount, currency } = session;
    if (amount !== null && isPriceOf(purchase, session)) {
      return this.settlement.settlePaid(id, { at: at * 1_000, amount });
    }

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
    if (!id) return;
    await this.purchases.noteFailure(id, failureOf(intent.last_payment_error ?? {}), at);
    const purchase = await this.purchases.find({ id });
    if (purchase?.top_up_period) await this.jobs.request('topUp', [purchase.account]);
  }

  /** A top-up's job usually has this result already, unless the payment took a while. */
  private async toppedUp(intent: Stripe.PaymentIntent, at: number): Handled {
    const purchase = await this.purchases.find({ payment_intent: intent.id });
    if (!purchase?.top_up_period || purchase.progress === 'granted') return undefined;
    await this.jobs.request('topUp', [purchase.account]);
    return this.settlement.settlePaid(purchase.id, { at: at * 1_000 });
  }

  /** The event only says whose state to read from Stripe, so its age does not matter. */
  private async follow(
    kind: JobKind,
    { customer }: { customer: string | { id: string } | null },
  ): Promise<undefined> {
    const id = idOf(customer);
    const account = id && (await this.accounts.accountOf(id));
    if (account) await this.jobs.runNow(kind, account);
  }

  /**
   * This commits the reversal and then reads the purchase; a checkout commits the purchase and then
   * reads its reversals. So if they run at once, at least one of them sees both.
   */
  private async reversed(report: Stripe.Refund | Stripe.Dispute): Handled {
    const charge = idOf(report.charge);
    const intent = idOf(report.payment_intent) ?? (charge && (await this.intentOf(charge)));
    if (!intent) return;
    if (!isInquiry(report)) await this.record(intent, reversalOf(report));
    else if (report.status === 'warning_closed') await this.reversals.closeInquiry(report.id);
    return this.settlement.settle(await this.purchases.find({ payment_intent: intent }));
  }

  /** Taking back a top-up lowers the balance, which would at once charge the same card again. */
  private async record(intent: string, reversal: StripeReversal): Promise<void> {
    const purchase = await this.purchases.find({ payment_intent: intent });
    const isNew = !reversal.isVoid && !purchase?.reversals.some(({ id }) => id === reversal.id);
    if (purchase?.top_up_period && isNew) {
      const reason = reversal.kind === 'refund' ? 'refunded' : 'disputed';
      await this.accounts.pauseTopUp(purchase.account, { reason }, purchase.id, reversal.id);
      await this.jobs.request('topUp', [purchase.account]);
    }
    await this.reversals.record(intent, reversal);
  }

  private async intentOf(charge: string): Promise<string | undefined> {
    const reading = this.stripe.call('read a charge', ({ charges }) => charges.retrieve(charge));
    const found = await orRefusal(reading);
    return isRefused(found) ? undefined : idOf(found.payment_intent);
  }

  /** Not by `client_reference_id`: whoever opens a payment link can set that. */
  private async purchaseOf(session: Session): Promise<Purchase | undefined> {
    const known = await this.purchases.find({ checkout: session.id });
    const id = session.metadata?.[PURCHASE_TAG];
    if (known || !id) return known;

    // A gateway may have died between opening the checkout and writing down its id.
    const tagged = await this.purchases.find({ id });
    return tagged?.return_url && tagged.payment_method === 'stripe' && tagged.checkout === null
      ? tagged
      : undefined;
  }
}
