import { CatalogCache, LedgerClient } from '@meterbook/clients';
import { Clock, Logger, Unavailable } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import { type BillingChanges, type BillingRow, BillingStore } from '../billing/billing-store';
import { type Job, Jobs, readOverview } from '../billing/jobs';
import { StripeAccount } from '../stripe/stripe-account';
import {
  type Entitlement,
  entitlementOf,
  hasEnded,
  type Payment,
  paymentsIn,
  PlanPrices,
  stateOf,
} from './entitlement';
import { PlanMover } from './plan-mover';

const HOUR_MS = 3_600_000;
// Stripe collects a renewal about an hour after the period ends.
const CHECK_RENEWAL_AFTER_MS = 2 * HOUR_MS;

/** A subscription as it has just been read from Stripe. */
export interface Reading {
  subscription: Stripe.Subscription;
  /** The item with a plan's price. */
  item?: Stripe.SubscriptionItem;
  invoices: Stripe.Invoice[];
  payments: Payment[];
  entitlement?: Entitlement;
}

type Linked = BillingRow & { customer: string };

/**
 * Keeps an account's plan in step with its customer's subscription. Each run reads the present state
 * from Stripe and from the ledger, and corrects the difference, so events only say when to run.
 */
@Injectable()
export class SubscriptionFollower {
  constructor(
    private readonly store: BillingStore,
    private readonly stripe: StripeAccount,
    private readonly ledger: LedgerClient,
    private readonly catalogs: CatalogCache,
    private readonly jobs: Jobs,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {
    jobs.handle('subscription', async (job) => (await this.follow(job)).dueAt);
  }

  /** Returns the subscription that counts, unless it has ended, and when to look again without an event. */
  async follow(job: Job): Promise<{ live?: Reading; dueAt?: number }> {
    const found = await this.store.find(job.account);
    if (!found?.customer) return {};
    const row = { ...found, customer: found.customer };

    const [history, overview] = await Promise.all([
      this.catalogs.current(),
      readOverview(this.ledger, job.account),
    ]);
    const prices = new PlanPrices(history);
    const mover = new PlanMover(job, overview, history, this.ledger, this.clock.now());
    const isClosing = row.is_closing || overview.account.closed === true;
    // If the checkout is read first, the list has the subscription of one that is complete.
    const checkoutEnd = await this.watchCheckout(row, isClosing);
    if (isClosing) await this.cancelAll(row, prices, job);

    const reading = await this.read(row, prices);
    if (!reading) return { dueAt: this.earliestOf([checkoutEnd]) };
    const { subscription, invoices, item, entitlement } = reading;
    const isLive = !hasEnded(subscription);

    if (entitlement) await this.grant(row, subscription.id, entitlement, mover, prices);
    else if (isLive && !item)
      this.logger.warn("A subscription's price is no plan's stripePrice", { account: row.account });
    else if (!isClosing && hasLapsed(row, reading)) await this.lapse(row, subscription, mover);

    await this.save(row, { subscription: stateOf(subscription, invoices, entitlement, prices) });
    if (!isLive) await this.jobs.request('overage', [row.account]);

    const dueAt = this.earliestOf([
      checkoutEnd,
      isLive ? (item?.current_period_end ?? 0) * 1_000 + CHECK_RENEWAL_AFTER_MS : undefined,
      // A yearly price has many boundaries, and a downgrade can be scheduled only for the next.
      ...(entitlement?.next ? [entitlement.next.at, mover.periodEnd] : []),
    ]);
    return { live: isLive ? reading : undefined, dueAt };
  }

  /** The customer's subscriptions to plans, newest first. It may have others, for other products. */
  async list(
    { customer, followed }: Pick<Linked, 'customer' | 'followed'>,
    prices: PlanPrices,
  ): Promise<Stripe.Subscription[]> {
    const { data } = await this.stripe.call('list subscriptions', ({ subscriptions }) =>
      subscriptions.list({ customer, status: 'all', expand: ['data.schedule'], limit: 100 }),
    );
    return data.filter((each) => each.id === followed || prices.itemOf(each));
  }

  /** If one of the times has passed and Stripe has not acted yet, the job looks again in an hour. */
  private earliestOf(times: (number | undefined)[]): number | undefined {
    const now = this.clock.now();
    const future = times.flatMap((time) =>
      time === undefined ? [] : time > now ? time : now + HOUR_MS,
    );
    return future.length > 0 ? Math.min(...future) : undefined;
  }

  /** Of several, the one with the highest plan counts, or else the newest. */
  private async read(row: Linked, prices: PlanPrices): Promise<Reading | undefined> {
    const all = await this.list(row, prices);
    const live = all.filter((each) => !hasEnded(each));
    const readings: Reading[] = [];
    for (const subscription of live.length > 0 ? live : all.slice(0, 1)) {
      const invoices = await this.stripe.call('list invoices', (client) =>
        client.invoices
          .list({ subscription: subscription.id, limit: 100 })
          .autoPagingToArray({ limit: 10_000 }),
      );
      const payments = paymentsIn(invoices, prices);
      const entitlement = entitlementOf(subscription, payments, prices);
      readings.push({
        subscription,
        item: prices.itemOf(subscription),
        invoices,
        payments,
        entitlement,
      });
    }
    const tierOf = ({ entitlement }: Reading): number => prices.tierOf(entitlement?.plan);
    return readings.sort((first, second) => tierOf(second) - tierOf(first))[0];
  }

  /** Each fact is saved before the ledger acts on it, so that the end of the subscription undoes it. */
  private async grant(
    row: Linked,
    id: string,
    entitlement: Entitlement,
    mover: PlanMover,
    prices: PlanPrices,
  ): Promise<void> {
    const { plan, first, next } = entitlement;
    let { is_started } = row;
    if (row.followed !== id) {
      // An account that was on the plan when it was linked has had the allowance of an older payment.
      const isFirstSinceLink = row.followed === null && row.lapsed === null;
      is_started =
        isFirstSinceLink && mover.account.plan === plan && first.paidAt < Number(row.linked_at);
      await this.save(row, { followed: id, is_started });
    }
    if (!is_started) {
      await mover.restartFor(first, plan);
      await this.save(row, { is_started: true });
    }
    await mover.follow(entitlement, prices.tierOf(next?.plan) < prices.tierOf(plan));
    if (row.has_suspended) {
      await mover.suspend(false);
      await this.save(row, { has_suspended: false });
    }
  }

  private async lapse(
    row: Linked,
    subscription: Stripe.Subscription,
    mover: PlanMover,
  ): Promise<void> {
    const { defaultPlan, account } = mover;
    if (defaultPlan !== undefined) await mover.leaveFor(defaultPlan);
    else if (!account.suspended) {
      await this.save(row, { has_suspended: true });
      await mover.suspend(true);
    }
    await this.save(row, { followed: null, lapsed: subscription.id });
  }

  private async cancelAll(row: Linked, prices: PlanPrices, job: Job): Promise<void> {
    const all = await this.list(row, prices);
    for (const { id } of all.filter((each) => !hasEnded(each))) {
      await job.confirmLease();
      await this.stripe.call('cancel a subscription', ({ subscriptions }) =>
        subscriptions.cancel(id),
      );
    }
    await this.save(row, { is_closing: false, followed: null, lapsed: all[0]?.id ?? null });
  }

  /** Returns when the account's checkout expires, if it is open. */
  private async watchCheckout(row: Linked, isClosing: boolean): Promise<number | undefined> {
    const { checkout } = row;
    if (checkout === null) return undefined;
    const session = await (isClosing
      ? this.stripe.closeCheckout(checkout)
      : this.stripe.readCheckout(checkout));
    if (session.status === 'open') return session.expires_at * 1_000;
    await this.save(row, { checkout: null });
    return undefined;
  }

  private async save({ account, customer }: Linked, changes: BillingChanges): Promise<void> {
    if (await this.store.update(account, changes, { customer })) return;
    throw new Unavailable("The account's Stripe customer has changed");
  }
}

/** A subscription may be paid and end before its first event arrives. One that ended before the link is history. */
function hasLapsed(
  { followed, lapsed, linked_at }: Linked,
  { subscription, payments }: Reading,
): boolean {
  if (followed !== null) return true;
  const { id, ended_at } = subscription;
  const isSinceLink = ended_at === null || ended_at >= Math.floor(Number(linked_at) / 1_000);
  return id !== lapsed && isSinceLink && payments.some(({ isAboveZero }) => isAboveZero);
}
