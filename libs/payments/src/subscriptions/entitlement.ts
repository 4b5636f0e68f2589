import type { CatalogHistory } from '@meterbook/catalog';
import { type Time, timeAt } from '@meterbook/credits';
import type Stripe from 'stripe';
import type { SubscriptionState } from '../billing/billing-store';
import { idOf } from '../stripe/checkout';

// What a subscription entitles an account to. It depends only on Stripe's present state, never on
// the events that led there.

export const NO_SUBSCRIPTION: SubscriptionState = {
  status: 'none',
  plan: null,
  renewsAt: null,
  endsAt: null,
  nextPlan: null,
  paymentUrl: null,
};

const IN_GOOD_STANDING = ['active', 'trialing', 'past_due'];

/** The plans by their Stripe prices. A price that the catalog has since replaced keeps its plan. */
export class PlanPrices {
  private readonly plans = new Map<string | undefined, string>();
  private readonly tiers: string[];

  constructor(history: CatalogHistory) {
    for (const { key, stripePrice } of history.versions.flatMap(({ catalog }) => catalog.plans)) {
      if (stripePrice !== undefined) this.plans.set(stripePrice, key);
    }
    this.tiers = history.latest.catalog.plans.map(({ key }) => key);
  }

  planOf(price: string | { id: string } | undefined): string | undefined {
    return this.plans.get(idOf(price));
  }

  /** A subscription may also have items that are not plans. */
  itemOf({ items }: Stripe.Subscription): Stripe.SubscriptionItem | undefined {
    return items.data.find(({ price }) => this.planOf(price) !== undefined);
  }

  /** The catalog lists the lowest tier first. */
  tierOf(plan: string | undefined): number {
    return this.tiers.indexOf(plan ?? '');
  }
}

/** A paid invoice that bills a plan. Times are in milliseconds. */
export interface Payment {
  invoice: string;
  plan: string;
  paidAt: number;
  coversUntil: number;
  isAboveZero: boolean;
}

export interface Entitlement {
  plan: string;
  /** A change that is already agreed. With no plan, it is the end of the subscription. */
  next?: { plan?: string; at: number };
  periodEnd: number;
  first: Payment;
  latest: Payment;
}

export function hasEnded({ status }: Stripe.Subscription): boolean {
  return status === 'canceled' || status === 'incomplete_expired';
}

/** Takes and returns the newest first. */
export function paymentsIn(invoices: Stripe.Invoice[], prices: PlanPrices): Payment[] {
  return invoices.flatMap(
    ({ id, status, status_transitions, created, total, amount_paid, lines }) => {
      // After a change of price, a negative line credits the old plan and a positive one bills the new.
      const [billed] = lines.data
        .map(({ amount, period, pricing }) => ({
          amount,
          period,
          plan: prices.planOf(pricing?.price_details?.price),
        }))
        .filter(({ amount, plan }) => amount > 0 && plan !== undefined)
        .sort((first, second) => second.period.start - first.period.start);
      if (status !== 'paid' || billed?.plan === undefined) return [];
      return {
        invoice: id,
        plan: billed.plan,
        paidAt: (status_transitions.paid_at ?? created) * 1_000,
        coversUntil: billed.period.end * 1_000,
        // The customer's credit at Stripe may have paid for it.
        isAboveZero: amount_paid > 0 || total > 0,
      };
    },
  );
}

export function entitlementOf(
  subscription: Stripe.Subscription,
  payments: Payment[],
  prices: PlanPrices,
): Entitlement | undefined {
  const item = prices.itemOf(subscription);
  const priced = prices.planOf(item?.price);
  const [latest] = payments;
  const [first] = payments
    .filter(({ isAboveZero }) => isAboveZero)
    .reverse()
    .sort((one, other) => one.paidAt - other.paidAt);
  if (!item || !priced || !latest || !first) return undefined;
  if (!IN_GOOD_STANDING.includes(subscription.status)) return undefined;

  const periodEnd = item.current_period_end * 1_000;
  const change = prices.tierOf(priced) - prices.tierOf(latest.plan);
  // A lower price waits for the end of what was paid for, and a higher one for a payment that failed.
  const isDowngradeAhead = change < 0 && latest.coversUntil >= periodEnd;
  const isUpgradeUnpaid = change > 0 && subscription.status !== 'active';
  const plan = isDowngradeAhead || isUpgradeUnpaid ? latest.plan : priced;

  const changeAhead = isDowngradeAhead
    ? { plan: priced, at: periodEnd }
    : nextPhaseOf(subscription, plan, prices);
  const endsAt = endOf(subscription, item);
  const isEndNext = endsAt !== undefined && endsAt <= (changeAhead?.at ?? Infinity);
  return { plan, next: isEndNext ? { at: endsAt } : changeAhead, periodEnd, first, latest };
}

export function stateOf(
  subscription: Stripe.Subscription,
  invoices: Stripe.Invoice[],
  entitlement: Entitlement | undefined,
  prices: PlanPrices,
): SubscriptionState {
  const item = prices.itemOf(subscription);
  const { status, ended_at } = subscription;
  const plan = entitlement?.plan ?? prices.planOf(item?.price) ?? null;
  if (hasEnded(subscription)) {
    return {
      ...NO_SUBSCRIPTION,
      status,
      plan,
      endsAt: timeOf(ended_at ? ended_at * 1_000 : undefined),
    };
  }
  const periodEnd = item && item.current_period_end * 1_000;
  const endsAt = endOf(subscription, item);
  return {
    status,
    plan,
    renewsAt: (endsAt ?? Infinity) <= (periodEnd ?? 0) ? null : timeOf(periodEnd),
    endsAt: timeOf(endsAt),
    nextPlan: entitlement?.next?.plan ?? null,
    paymentUrl: invoices.find((invoice) => invoice.status === 'open')?.hosted_invoice_url ?? null,
  };
}

function endOf(
  subscription: Stripe.Subscription,
  item?: Stripe.SubscriptionItem,
): number | undefined {
  const { cancel_at, cancel_at_period_end } = subscription;
  const seconds = cancel_at ?? (cancel_at_period_end ? item?.current_period_end : undefined);
  return seconds === undefined ? undefined : seconds * 1_000;
}

function nextPhaseOf(
  { schedule }: Stripe.Subscription,
  present: string,
  prices: PlanPrices,
): Entitlement['next'] {
  if (typeof schedule === 'string' || !schedule?.current_phase) return undefined;
  const { end_date } = schedule.current_phase;
  const phase = schedule.phases.find(({ start_date }) => start_date >= end_date);
  const plan = phase?.items.map(({ price }) => prices.planOf(price)).find(Boolean);
  return plan === undefined || plan === present ? undefined : { plan, at: end_date * 1_000 };
}

function timeOf(milliseconds: number | undefined): Time | null {
  return milliseconds === undefined ? null : timeAt(milliseconds);
}
