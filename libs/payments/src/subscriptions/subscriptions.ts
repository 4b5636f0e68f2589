import { CatalogCache } from '@meterbook/clients';
import { refuse, refuseField, type Time } from '@meterbook/credits';
import { Clock, Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import { BillingAccounts } from '../billing/billing-accounts';
import { BillingStore, type SubscriptionState } from '../billing/billing-store';
import { type Job, Jobs } from '../billing/jobs';
import { isRefused, type PaymentRefused, refusePayment } from '../refusal';
import { ACCOUNT_TAG, checkoutReturningTo, idOf } from '../stripe/checkout';
import { NOT_CONFIGURED, orRefusal, StripeAccount } from '../stripe/stripe-account';
import { NO_SUBSCRIPTION, PlanPrices } from './entitlement';
import { MAX_BOUNDARY_DRIFT_MS } from './plan-mover';
import { type Reading, SubscriptionFollower } from './subscription-follower';

const PRICE_TAG = 'meterbook_price';

export interface SubscriptionRequest {
  plan: string;
  returnUrl: string;
  checkoutOnly?: boolean;
}

type Result = Promise<SubscriptionState | PaymentRefused>;

/** Asks Stripe to start, change or cancel a subscription. Only `SubscriptionFollower` moves the plan. */
@Injectable()
export class Subscriptions {
  constructor(
    private readonly accounts: BillingAccounts,
    private readonly store: BillingStore,
    private readonly follower: SubscriptionFollower,
    private readonly jobs: Jobs,
    private readonly stripe: StripeAccount,
    private readonly catalogs: CatalogCache,
    private readonly clock: Clock,
  ) {}

  async read(account: string): Promise<SubscriptionState> {
    return (await this.store.find(account))?.subscription ?? NO_SUBSCRIPTION;
  }

  /** Opens a checkout, or changes the subscription that there is. A repeat changes nothing more. */
  async choose(account: string, request: SubscriptionRequest): Result {
    const { plan, returnUrl, checkoutOnly } = request;
    const history = await this.catalogs.confirmed();
    const chosen = history.inForce(this.clock.now()).catalog.plans.find(({ key }) => key === plan);
    if (!chosen) return refuse('UNKNOWN_PLAN', `The catalog has no plan ${plan}`);
    const price = chosen.stripePrice;
    if (price === undefined)
      return refuseField('plan', 'has no stripePrice. To stop paying, cancel the subscription');
    const payer = await this.accounts.payer(account);
    if (isRefused(payer)) return payer;
    if (chosen.retired && payer.account.plan !== plan)
      return refuse('UNKNOWN_PLAN', `The plan ${plan} is retired`);

    return this.exclusively(account, async (job, live) => {
      if (!live) {
        const paymentUrl = await this.openCheckout(account, price, returnUrl);
        return { ...(await this.read(account)), paymentUrl };
      }
      if (!isPaidUp(live)) {
        return refusePayment(
          'SUBSCRIPTION_UNPAID',
          `The subscription is ${live.subscription.status}: pay its invoice, or cancel it`,
        );
      }
      // The caller saw no subscription, so its customer has not agreed to a charge to the saved card.
      if (checkoutOnly) return this.read(account);
      await job.confirmLease();
      await this.change(live, plan, price, new PlanPrices(history), payer.balance.period.start);
      await this.follower.follow(job);
      return this.read(account);
    });
  }

  /** Cancels at the end of what is paid for, and so at once if the subscription is not paid up. */
  async cancel(account: string): Result {
    if (!this.stripe.isConfigured) return NOT_CONFIGURED;
    if (!(await this.store.find(account))?.customer) return NO_SUBSCRIPTION;

    return this.exclusively(account, async (job, live) => {
      if (!live) return this.read(account);
      const { id, cancel_at_period_end } = live.subscription;
      if (!isPaidUp(live)) {
        await this.stripe.call('cancel a subscription', ({ subscriptions }) =>
          subscriptions.cancel(id),
        );
      } else if (!cancel_at_period_end) {
        await this.dropPendingChanges(live.subscription);
        await this.update(id, { cancel_at_period_end: true });
      }
      await this.follower.follow(job);
      return this.read(account);
    });
  }

  private exclusively(
    account: string,
    work: (job: Job, live: Reading | undefined) => Result,
  ): Result {
    return orRefusal(
      this.jobs.exclusively('subscription', account, async (job) =>
        work(job, (await this.follower.follow(job)).live),
      ),
    );
  }

  /** An account has one open checkout at most, or a customer with two tabs could subscribe twice. */
  private async openCheckout(
    account: string,
    price: string,
    returnUrl: string,
  ): Promise<string | null> {
    const customer = await this.accounts.customerOf(account);
    const returning = checkoutReturningTo(returnUrl);
    const earlier = (await this.store.find(account))?.checkout;
    if (earlier) {
      const { status, url, metadata, success_url } = await this.stripe.readCheckout(earlier);
      if (
        status === 'open' &&
        metadata?.[PRICE_TAG] === price &&
        success_url === returning.success_url
      )
        return url;
      if ((await this.stripe.closeCheckout(earlier)).status === 'complete') {
        throw new Unavailable('A checkout has just been completed');
      }
    }
    const session = await this.stripe.call('open a checkout for a subscription', ({ checkout }) =>
      checkout.sessions.create({
        ...returning,
        mode: 'subscription',
        customer,
        // If the Stripe account adds tax, it needs the address that the customer enters.
        customer_update: { address: 'auto' },
        line_items: [{ price, quantity: 1 }],
        metadata: { [PRICE_TAG]: price },
        subscription_data: { metadata: { [ACCOUNT_TAG]: account } },
      }),
    );
    await this.store.update(account, { checkout: session.id }, { customer });
    return session.url;
  }

  private async change(
    live: Reading,
    plan: string,
    price: string,
    prices: PlanPrices,
    periodStart: Time,
  ): Promise<void> {
    const { subscription, item, entitlement } = live;
    const { id, cancel_at, cancel_at_period_end } = subscription;
    if (!item) throw new Error(`The price of ${id} is no plan's stripePrice`);

    await this.dropPendingChanges(subscription);
    if (cancel_at_period_end) await this.update(id, { cancel_at_period_end: false });
    else if (cancel_at !== null) await this.update(id, { cancel_at: '' });
    if (prices.planOf(item.price) === plan) return;

    const items = [{ id: item.id, price, quantity: item.quantity }];
    if (entitlement && prices.tierOf(plan) < prices.tierOf(entitlement.plan)) {
      await this.scheduleAtPeriodEnd(id, item, price);
    } else if (plan === entitlement?.plan) {
      // The price was lowered elsewhere, and this period is already paid for at this one.
      await this.update(id, { items, proration_behavior: 'none' });
    } else {
      await this.update(id, {
        items,
        proration_behavior: 'always_invoice',
        proration_date: prorationDateOf(item, periodStart),
        payment_behavior: 'pending_if_incomplete',
      });
    }
  }

  /** Stripe replaces each phase whole, so the other items, the discounts and the taxes are repeated. */
  private async scheduleAtPeriodEnd(
    subscription: string,
    item: Stripe.SubscriptionItem,
    price: string,
  ): Promise<void> {
    const {
      id,
      phases: [present],
    } = await this.stripe.call('create a schedule', ({ subscriptionSchedules }) =>
      subscriptionSchedules.create({ from_subscription: subscription }),
    );
    if (!present) throw new Error(`The schedule ${id} has no phase`);

    const phaseAt = (planPrice: string): Stripe.SubscriptionScheduleUpdateParams.Phase => ({
      items: present.items.map((each) => ({
        price: idOf(each.price) === item.price.id ? planPrice : idOf(each.price),
        quantity: each.quantity,
        tax_rates: each.tax_rates?.map((rate) => rate.id),
        discounts: each.discounts.map(sameDiscount),
      })),
      default_tax_rates: present.default_tax_rates?.map((rate) => rate.id),
      discounts: present.discounts.map(sameDiscount),
      proration_behavior: 'none',
    });
    const { start_date, end_date, trial_end } = present;
    const phases = [
      { ...phaseAt(item.price.id), start_date, end_date, trial_end: trial_end ?? undefined },
      phaseAt(price),
    ];
    await this.stripe.call('schedule a downgrade', ({ subscriptionSchedules }) =>
      subscriptionSchedules.update(id, { phases, proration_behavior: 'none' }),
    );
  }

  /** Drops a scheduled downgrade, and an upgrade that waits for its payment. */
  private async dropPendingChanges({
    schedule,
    pending_update,
    latest_invoice,
  }: Stripe.Subscription): Promise<void> {
    const [scheduleId, invoice] = [idOf(schedule), idOf(latest_invoice)];
    if (scheduleId) {
      await this.stripe.call('release a schedule', ({ subscriptionSchedules }) =>
        subscriptionSchedules.release(scheduleId),
      );
    }
    if (pending_update && invoice) {
      await this.stripe.call('void an invoice', ({ invoices }) => invoices.voidInvoice(invoice));
    }
  }

  private async update(id: string, changes: Stripe.SubscriptionUpdateParams): Promise<void> {
    await this.stripe.call('change a subscription', ({ subscriptions }) =>
      subscriptions.update(id, changes),
    );
  }
}

function isPaidUp({ subscription: { status } }: Reading): boolean {
  return status === 'active' || status === 'trialing';
}

function sameDiscount({ discount, coupon }: Stripe.SubscriptionSchedule.Phase.Discount): {
  discount?: string;
  coupon?: string;
} {
  return discount ? { discount: idOf(discount) } : { coupon: idOf(coupon) };
}

/**
 * An upgrade gives the whole difference in this period's credits, so it is charged from the start of
 * the period. Prorated from now, an upgrade in the last hour would buy them for almost nothing.
 */
function prorationDateOf(item: Stripe.SubscriptionItem, periodStart: Time): number {
  const { current_period_start: start, current_period_end: end } = item;
  const seconds = Math.floor(Date.parse(periodStart) / 1_000);
  // With a yearly price and monthly credits, the account's period is only a part of Stripe's.
  const isLaterPart = seconds > start + MAX_BOUNDARY_DRIFT_MS / 1_000 && seconds < end;
  return isLaterPart ? seconds : start;
}
