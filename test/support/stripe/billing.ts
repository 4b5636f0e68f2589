import { DateTime } from 'luxon';
import type Stripe from 'stripe';
import { type Account, found, Refusal } from './account';
import * as objects from './billing-objects';

type Subscription = Stripe.Subscription;

const PENDING_UPDATE_SECONDS = 23 * 60 * 60;

export interface PriceChange {
  price: string;
  proration_behavior?: string;
  proration_date?: number;
  payment_behavior?: string;
}

/** Stripe Billing: subscriptions with one item, their schedules and their invoices. */
export class Billing {
  readonly prices = new Map<string, objects.PriceTerms>();
  readonly subscriptions = new Map<string, Subscription>();
  readonly schedules = new Map<string, Stripe.SubscriptionSchedule>();
  readonly invoices = new Map<string, Stripe.Invoice>();
  readonly items = new Map<string, Stripe.InvoiceItem>();

  constructor(
    private readonly account: Account,
    private readonly origin: () => string,
  ) {}

  /** The customer's newest. */
  subscriptionOf(customer: string): Subscription | undefined {
    return [...this.subscriptions.values()].findLast((each) => each.customer === customer);
  }

  invoicesOf(customer: string): Stripe.Invoice[] {
    return [...this.invoices.values()].filter((each) => each.customer === customer);
  }

  itemsOf(customer: string): Stripe.InvoiceItem[] {
    return [...this.items.values()].filter((each) => each.customer === customer);
  }

  subscribe(customer: string, priceId: string, trialDays = 0): Subscription {
    const price = this.priceOf(priceId);
    const start = this.account.now;
    const end = trialDays > 0 ? start + trialDays * 86_400 : boundaryAfter(start, start, price);
    const subscription = objects.subscription(customer, price, { start, end });
    subscription.default_payment_method = this.account.addCard(customer).id;
    if (trialDays > 0)
      Object.assign(subscription, {
        status: 'trialing',
        trial_end: end,
        billing_cycle_anchor: end,
      });
    this.subscriptions.set(subscription.id, subscription);
    this.account.emit('customer.subscription.created', subscription);
    this.bill(subscription, [
      objects.line(trialDays > 0 ? 0 : price.amount, { start, end }, priceId),
    ]);
    return subscription;
  }

  /** Does what has fallen due by the clock: renewals, phases, cancellations and expiries. */
  catchUp(): void {
    const { now } = this.account;
    for (const subscription of this.subscriptions.values()) {
      if ((subscription.pending_update?.expires_at ?? Infinity) <= now) {
        this.void(found(this.invoices, 'invoice', subscription.latest_invoice as string));
      }
      while (subscription.status !== 'canceled' && itemOf(subscription).current_period_end <= now) {
        if (subscription.cancel_at_period_end)
          this.cancel(subscription, subscription.cancel_at ?? now);
        else this.renew(subscription);
      }
    }
  }

  changePrice(subscription: Subscription, change: PriceChange): void {
    const { now } = this.account;
    const price = this.priceOf(change.price);
    const old = itemOf(subscription);
    const { current_period_start: start, current_period_end: end } = old;
    const { proration_date: from = now } = change;
    if (from < start || from > end)
      throw new Refusal('The proration_date must be within the current period.');
    const isNewCycle =
      old.plan.interval !== (price.interval ?? 'month') && subscription.status !== 'trialing';
    const period = isNewCycle
      ? { start: now, end: boundaryAfter(now, now, price) }
      : { start, end };
    const item = { ...objects.subscriptionItem(subscription.id, price, period), id: old.id };

    const isProrated = change.proration_behavior !== 'none' && subscription.status !== 'trialing';
    const share = (amount: number) => Math.round((amount * (end - from)) / (end - start));
    const lines = [
      ...(isProrated
        ? [objects.line(-share(old.plan.amount ?? 0), { start: from, end }, old.price.id)]
        : []),
      objects.line(
        isNewCycle ? price.amount : share(price.amount),
        { ...period, start: isNewCycle ? now : from },
        price.id,
      ),
    ];
    const isBilled = isNewCycle || (isProrated && change.proration_behavior === 'always_invoice');
    if (isBilled && change.payment_behavior === 'pending_if_incomplete') {
      subscription.pending_update = objects.pendingUpdate(
        item,
        Math.min(now + PENDING_UPDATE_SECONDS, end),
      );
    } else {
      replaceItem(subscription, item);
    }
    if (isBilled) this.bill(subscription, lines);
    else this.updated(subscription);
  }

  setCancellation(subscription: Subscription, isAtPeriodEnd: boolean): void {
    if (subscription.schedule) {
      throw new Refusal(
        'The subscription is managed by a subscription schedule, so its cancellation cannot be changed directly.',
      );
    }
    subscription.cancel_at_period_end = isAtPeriodEnd;
    subscription.cancel_at = isAtPeriodEnd ? itemOf(subscription).current_period_end : null;
    this.updated(subscription);
  }

  cancel(subscription: Subscription, at = this.account.now): void {
    Object.assign(subscription, {
      status: 'canceled',
      ended_at: at,
      schedule: null,
      pending_update: null,
    });
    this.account.emit('customer.subscription.deleted', subscription);
  }

  /** What Stripe does, by the account's settings, when its retries of an invoice have run out. */
  giveUp(subscription: Subscription, status: 'unpaid' | 'canceled'): void {
    if (status === 'canceled') return this.cancel(subscription);
    subscription.status = status;
    this.updated(subscription);
  }

  addSchedule(subscription: Subscription): Stripe.SubscriptionSchedule {
    if (subscription.schedule)
      throw new Refusal(
        'You cannot migrate a subscription that is already attached to a schedule.',
      );
    const { price, current_period_start: start, current_period_end: end } = itemOf(subscription);
    const schedule = objects.schedule(subscription, objects.phase(price.id, { start, end }));
    this.schedules.set(schedule.id, schedule);
    subscription.schedule = schedule.id;
    this.updated(subscription);
    return schedule;
  }

  addPhase(schedule: Stripe.SubscriptionSchedule, price: string): void {
    const [present] = schedule.phases as [Stripe.SubscriptionSchedule.Phase];
    const start = present.end_date;
    schedule.phases = [
      present,
      objects.phase(price, { start, end: boundaryAfter(start, start, this.priceOf(price)) }),
    ];
    this.account.emit('subscription_schedule.updated', schedule);
  }

  release(schedule: Stripe.SubscriptionSchedule): void {
    if (schedule.status !== 'active')
      throw new Refusal(`You cannot release a schedule that is ${schedule.status}.`);
    const subscription = found(this.subscriptions, 'subscription', schedule.subscription as string);
    Object.assign(schedule, { status: 'released', subscription: null, current_phase: null });
    subscription.schedule = null;
    this.updated(subscription);
  }

  /** Makes an invoice of the lines and the customer's pending items. */
  addInvoice(
    customer: string,
    lines: Stripe.InvoiceLineItem[],
    subscription?: string,
    takesItems = true,
  ): Stripe.Invoice {
    const pending = takesItems
      ? this.itemsOf(customer).filter(({ invoice }) => invoice === null)
      : [];
    const all = [...pending.map(({ amount, period }) => objects.line(amount, period)), ...lines];
    const invoice = objects.invoice(customer, all, this.account.now, subscription);
    invoice.hosted_invoice_url = `${this.origin()}/invoice/${invoice.id}`;
    for (const item of pending) item.invoice = invoice.id;
    this.invoices.set(invoice.id, invoice);
    return invoice;
  }

  pay(invoice: Stripe.Invoice): void {
    Object.assign(invoice, {
      status: 'paid',
      amount_paid: invoice.amount_due,
      amount_remaining: 0,
    });
    invoice.status_transitions.paid_at = this.account.now;
    this.account.emit('invoice.paid', invoice);

    const subscription = this.latestFor(invoice);
    if (!subscription) return;
    const [item] = subscription.pending_update?.subscription_items ?? [];
    if (item) replaceItem(subscription, item);
    subscription.pending_update = null;
    if (subscription.status !== 'trialing') subscription.status = 'active';
    this.updated(subscription);
  }

  void(invoice: Stripe.Invoice): void {
    if (invoice.status !== 'open') throw new Refusal('You can only void an open invoice.');
    invoice.status = 'void';
    this.account.emit('invoice.voided', invoice);
    const subscription = this.latestFor(invoice);
    if (!subscription?.pending_update) return;
    subscription.pending_update = null;
    this.updated(subscription);
  }

  priceOf(id: string): objects.PriceTerms {
    return found(this.prices, 'price', id, 400);
  }

  private renew(subscription: Subscription): void {
    const old = itemOf(subscription);
    const start = old.current_period_end;
    const schedule = this.schedules.get(subscription.schedule as string);
    const phase = schedule?.phases.find(({ start_date }) => start_date === start);
    if (schedule && phase) schedule.current_phase = { start_date: start, end_date: phase.end_date };
    else if (schedule) this.release(schedule);

    const price = this.priceOf((phase?.items[0]?.price as string | undefined) ?? old.price.id);
    if (old.plan.interval !== (price.interval ?? 'month'))
      subscription.billing_cycle_anchor = start;
    const period = { start, end: boundaryAfter(start, subscription.billing_cycle_anchor, price) };
    replaceItem(subscription, {
      ...objects.subscriptionItem(subscription.id, price, period),
      id: old.id,
    });
    if (subscription.status === 'trialing') subscription.status = 'active';
    this.bill(subscription, [objects.line(price.amount, period, price.id)]);
  }

  private bill(subscription: Subscription, lines: Stripe.InvoiceLineItem[]): void {
    const { id, customer, status, pending_update } = subscription;
    const invoice = this.addInvoice(customer as string, lines, id);
    subscription.latest_invoice = invoice.id;
    const isCharged = status !== 'unpaid' && this.account.behaviourOf(customer) === 'pays';
    if (invoice.total <= 0 || isCharged) return this.pay(invoice);

    if (status === 'active' && !pending_update) subscription.status = 'past_due';
    this.account.emit('invoice.payment_failed', invoice);
    this.updated(subscription);
  }

  /** Only the latest invoice decides the status of a subscription. */
  private latestFor({ id }: Stripe.Invoice): Subscription | undefined {
    return [...this.subscriptions.values()].find(
      ({ latest_invoice, status }) => latest_invoice === id && status !== 'canceled',
    );
  }

  private updated(subscription: Subscription): void {
    this.account.emit('customer.subscription.updated', subscription);
  }
}

export function itemOf({ items }: Subscription): Stripe.SubscriptionItem {
  return items.data[0] as Stripe.SubscriptionItem;
}

function replaceItem(subscription: Subscription, item: Stripe.SubscriptionItem): void {
  const isNewCycle = itemOf(subscription).plan.interval !== item.plan.interval;
  if (isNewCycle) subscription.billing_cycle_anchor = item.current_period_start;
  subscription.items.data = [item];
}

function boundaryAfter(
  time: number,
  anchor: number,
  { interval = 'month' }: objects.PriceTerms,
): number {
  for (let count = 0; ; count++) {
    const boundary = DateTime.fromSeconds(anchor, { zone: 'utc' })
      .plus({ [interval]: count })
      .toSeconds();
    if (boundary > time) return boundary;
  }
}
