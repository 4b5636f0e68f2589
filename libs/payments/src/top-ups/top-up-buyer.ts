import { randomUUID } from 'node:crypto';
import { parseAmount } from '@meterbook/amounts';
import { Bus } from '@meterbook/bus';
import { CatalogCache, LedgerClient } from '@meterbook/clients';
import { NOTIFIER } from '@meterbook/contracts';
import { Clock } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import { BillingStore } from '../billing/billing-store';
import { type Job, Jobs, readOverview } from '../billing/jobs';
import { DAY_MS, type PurchaseRow, termsOf } from '../purchases/purchase';
import { PurchaseStore } from '../purchases/purchase-store';
import { Settlement } from '../purchases/settlement';
import type { Failure } from '../refusal';
import { describePack, failureOf, idOf, labelOf, PURCHASE_TAG } from '../stripe/checkout';
import { minorUnitsOf } from '../stripe/minor-units';
import { StripeAccount, StripeRefusal } from '../stripe/stripe-account';

const POLL_PAYMENT_MS = 60_000;
const POLL_CHECKOUT_MS = 3_600_000;

/** A top-up that the account's present state calls for. */
interface Need {
  pack: string;
  period: Date;
  customer: string;
  card: string;
}

/**
 * Buys packs while a balance is below its threshold. A purchase takes three steps, each committed
 * before the next: its row, an unconfirmed payment intent, and the confirmation.
 *
 * Correctness does not depend on the lease, or on Stripe's idempotency keys, which expire. An index
 * allows an account one pending top-up, a top-up keeps one payment intent, and Stripe charges an
 * intent once. The need is checked again before each step.
 */
@Injectable()
export class TopUpBuyer {
  constructor(
    private readonly store: BillingStore,
    private readonly purchases: PurchaseStore,
    private readonly settlement: Settlement,
    private readonly stripe: StripeAccount,
    private readonly ledger: LedgerClient,
    private readonly catalogs: CatalogCache,
    private readonly bus: Bus,
    private readonly clock: Clock,
    jobs: Jobs,
  ) {
    jobs.handle('topUp', (job) => this.run(job));
  }

  /** Saves the card of a completed checkout, and returns whether a checkout is still open. */
  async collectCard(account: string): Promise<boolean> {
    const card_checkout = (await this.store.find(account))?.card_checkout;
    if (!card_checkout) return false;
    const session = await this.stripe.readCheckout(card_checkout, ['setup_intent.payment_method']);
    if (session.status === 'open') return true;

    const intent = session.setup_intent as Stripe.SetupIntent | null;
    const method = intent?.payment_method as Stripe.PaymentMethod;
    const saved = intent?.status === 'succeeded' && {
      card: { id: method.id, label: labelOf(method) ?? null },
      paused: null,
    };
    await this.store.update(account, { ...saved, card_checkout: null }, { card_checkout });
    return false;
  }

  private async run(job: Job): Promise<number | undefined> {
    const { account } = job;
    const isCheckoutOpen = await this.collectCard(account);
    for (;;) {
      await job.confirmLease();
      // In this order, the balance that is read includes every earlier top-up.
      const [purchase] = await this.purchases.topUpsOf(account);
      if (purchase) {
        if ((await this.advance(purchase)) === 'waiting') return this.clock.now() + POLL_PAYMENT_MS;
        continue;
      }
      const need = await this.needOf(account);
      if (!need) break;
      await this.order(account, need);
    }
    await this.sendNotice(account);
    return isCheckoutOpen ? this.clock.now() + POLL_CHECKOUT_MS : undefined;
  }

  private async needOf(account: string): Promise<Need | undefined> {
    const { top_up: terms, card, customer, paused } = (await this.store.find(account)) ?? {};
    if (!terms || !card || !customer || paused) return undefined;

    const overview = await readOverview(this.ledger, account);
    if (overview.account.suspended || overview.account.closed) return undefined;
    const { balance } = overview.balance;
    if (balance === null || parseAmount(balance) >= parseAmount(terms.below)) return undefined;

    const period = new Date(overview.balance.period.start);
    const bought = await this.purchases.topUpsOf(account, period);
    if (bought.length >= terms.maxPerPeriod) return undefined;
    return { pack: terms.pack, period, customer, card: card.id };
  }

  private async order(account: string, need: Need): Promise<void> {
    const now = this.clock.now();
    const { packs, currency } = (await this.catalogs.confirmed()).inForce(now).catalog;
    const pack = packs.find(({ id }) => id === need.pack);
    if (!pack)
      return this.store.pauseTopUp(account, { reason: 'invalid_pack_id' }, null, randomUUID());

    await this.purchases.add({
      ...termsOf(pack, currency),
      account,
      payment_method: 'stripe',
      top_up_period: need.period,
      expires_at: new Date(now + DAY_MS),
      created_at: new Date(now),
    });
  }

  /** Takes one step. */
  private async advance(purchase: PurchaseRow): Promise<'waiting' | undefined> {
    const { id, payment_intent } = purchase;
    if (purchase.progress === 'paid') await this.grant(id);
    else if (payment_intent === null) await this.createIntent(purchase);
    else {
      const intent = await this.readIntent(payment_intent);
      if (intent.status === 'requires_confirmation') await this.confirm(purchase, intent);
      else if (intent.status === 'succeeded') await this.grant(id);
      else if (intent.status === 'canceled') await this.purchases.advance(id, 'expired');
      else if (intent.status === 'requires_action')
        await this.fail(purchase, { reason: 'authentication_required' });
      else if (intent.status === 'requires_payment_method')
        await this.fail(purchase, failureOf(intent.last_payment_error ?? {}));
      else return 'waiting';
    }
    return undefined;
  }

  private async createIntent(purchase: PurchaseRow): Promise<void> {
    const { id, price, currency } = purchase;
    const need = await this.needFor(purchase);
    if (!need) return this.purchases.withdraw(id);
    try {
      const intent = await this.stripe.call('create a payment', ({ paymentIntents }) =>
        paymentIntents.create({
          amount: Number(minorUnitsOf(price, currency)),
          currency: currency.toLowerCase(),
          customer: need.customer,
          payment_method: need.card,
          allowed_payment_method_types: ['card'],
          description: describePack(purchase),
          metadata: { [PURCHASE_TAG]: id },
        }),
      );
      await this.purchases.setIntent(id, intent.id);
    } catch (error) {
      if (!(error instanceof StripeRefusal)) throw error;
      await this.fail(purchase, error.failure);
    }
  }

  private async confirm(
    purchase: PurchaseRow,
    { id, payment_method }: Stripe.PaymentIntent,
  ): Promise<void> {
    const cancel = async (): Promise<void> => {
      await this.stripe.call('cancel a payment', ({ paymentIntents }) => paymentIntents.cancel(id));
    };
    if ((await this.needFor(purchase))?.card !== idOf(payment_method)) return cancel();
    try {
      await this.stripe.call('charge a saved card', ({ paymentIntents }) =>
        paymentIntents.confirm(id, { off_session: true }),
      );
    } catch (error) {
      if (!(error instanceof StripeRefusal)) throw error;
      // After a decline, or another replica's confirmation, the next step reads the intent's state.
      if ((await this.readIntent(id)).status !== 'requires_confirmation') return;
      await cancel();
      await this.fail(purchase, error.failure);
    }
  }

  /** The need, if this purchase still meets it. */
  private async needFor({ account, pack, top_up_period }: PurchaseRow): Promise<Need | undefined> {
    const need = await this.needOf(account);
    return need?.pack === pack && need.period.getTime() === top_up_period?.getTime()
      ? need
      : undefined;
  }

  private readIntent(id: string): Promise<Stripe.PaymentIntent> {
    return this.stripe.call('read a payment', ({ paymentIntents }) => paymentIntents.retrieve(id));
  }

  private async grant(id: string): Promise<void> {
    const refused = await this.settlement.settlePaid(id, { at: this.clock.now() });
    if (refused) throw new Error(refused.refusal.message);
  }

  /** The pause comes first, so that a crash in between cannot lead to another attempt. */
  private async fail({ id, account }: PurchaseRow, failure: Failure): Promise<void> {
    await this.store.pauseTopUp(account, failure, id, id);
    await this.purchases.noteFailure(id, failure, Math.floor(this.clock.now() / 1_000));
    await this.purchases.advance(id, 'failed');
  }

  private async sendNotice(account: string): Promise<void> {
    const notice = (await this.store.find(account))?.notice;
    if (!notice) return;
    await this.bus.request(NOTIFIER.queueNotice, notice);
    await this.store.clearNotice(account, notice.id);
  }
}
