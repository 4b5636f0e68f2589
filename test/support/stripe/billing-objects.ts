import Stripe from 'stripe';
import { newId, nulls } from './objects';

// The objects of Stripe Billing, whole, like those in `objects.ts`.

const COMMON = { livemode: false, metadata: {} };
const CURRENCY = 'usd';
const ISSUER = { type: 'self' } as const;
const BILLING_MODE = { type: 'flexible', flexible: null } as const;

export interface PriceTerms {
  id: string;
  /** In cents. */
  amount: number;
  interval?: 'day' | 'week' | 'month' | 'year';
}

export interface Period {
  start: number;
  end: number;
}

export function list<Item>(data: Item[], has_more = false): Stripe.ApiList<Item> {
  return { object: 'list', data, has_more, url: '' };
}

export function customer(created: number): Stripe.Customer {
  return {
    ...COMMON,
    ...nulls('default_source description email shipping'),
    id: newId('cus'),
    object: 'customer',
    balance: 0,
    created,
    invoice_settings: nulls('custom_fields default_payment_method footer rendering_options'),
  };
}

export function subscriptionItem(
  subscription: string,
  terms: PriceTerms,
  { start, end }: Period,
): Stripe.SubscriptionItem {
  const { id, amount, interval = 'month' } = terms;
  const recurring = {
    interval,
    interval_count: 1,
    usage_type: 'licensed',
    ...nulls('meter trial_period_days'),
  } as const;
  const both = {
    ...COMMON,
    id,
    active: true,
    billing_scheme: 'per_unit',
    created: 0,
    currency: CURRENCY,
    product: 'prod_1',
    tiers_mode: null,
  } as const;
  return {
    ...nulls('billing_thresholds current_trial tax_rates'),
    id: newId('si'),
    object: 'subscription_item',
    created: start,
    current_period_start: start,
    current_period_end: end,
    discounts: [],
    metadata: {},
    plan: {
      ...both,
      ...recurring,
      ...nulls('amount_decimal nickname transform_usage'),
      object: 'plan',
      amount,
    },
    price: {
      ...both,
      ...nulls(
        'custom_unit_amount lookup_key nickname tax_behavior transform_quantity unit_amount_decimal',
      ),
      object: 'price',
      recurring,
      type: 'recurring',
      unit_amount: amount,
    },
    quantity: 1,
    subscription,
  };
}

export function subscription(
  customer: string,
  price: PriceTerms,
  period: Period,
): Stripe.Subscription {
  const id = newId('sub');
  return {
    ...COMMON,
    ...nulls(`application application_fee_percent billing_cycle_anchor_config billing_thresholds
      cancel_at canceled_at cancellation_details customer_account days_until_due
      default_payment_method default_source description ended_at latest_invoice managed_payments
      next_pending_invoice_item_invoice on_behalf_of pause_collection payment_settings
      pending_invoice_item_interval pending_setup_intent pending_update schedule test_clock
      transfer_data trial_end trial_settings trial_start`),
    id,
    object: 'subscription',
    automatic_tax: { enabled: false, ...nulls('disabled_reason liability') },
    billing_cycle_anchor: period.start,
    billing_mode: BILLING_MODE,
    billing_schedules: [],
    cancel_at_period_end: false,
    collection_method: 'charge_automatically',
    created: period.start,
    currency: CURRENCY,
    customer,
    discounts: [],
    invoice_settings: {
      ...nulls('account_tax_ids custom_fields description footer'),
      issuer: ISSUER,
    },
    items: list([subscriptionItem(id, price, period)]),
    start_date: period.start,
    status: 'incomplete',
  };
}

export function pendingUpdate(
  item: Stripe.SubscriptionItem,
  expires_at: number,
): Stripe.Subscription.PendingUpdate {
  return {
    ...nulls(
      'billing_cycle_anchor cancel_at_period_end discount discounts metadata trial_end trial_from_plan',
    ),
    expires_at,
    subscription_items: [item],
  };
}

export function phase(price: string, { start, end }: Period): Stripe.SubscriptionSchedule.Phase {
  return {
    ...nulls(`application_fee_percent billing_cycle_anchor billing_thresholds collection_method
      default_payment_method description invoice_settings metadata on_behalf_of transfer_data
      trial_end`),
    add_invoice_items: [],
    currency: CURRENCY,
    discounts: [],
    start_date: start,
    end_date: end,
    items: [
      { ...nulls('billing_thresholds metadata'), discounts: [], plan: price, price, quantity: 1 },
    ],
    proration_behavior: 'create_prorations',
  };
}

export function schedule(
  of: Stripe.Subscription,
  first: Stripe.SubscriptionSchedule.Phase,
): Stripe.SubscriptionSchedule {
  return {
    ...COMMON,
    ...nulls(
      'application canceled_at completed_at customer_account released_at released_subscription test_clock',
    ),
    id: newId('sub_sched'),
    object: 'subscription_schedule',
    billing_mode: BILLING_MODE,
    created: first.start_date,
    current_phase: { start_date: first.start_date, end_date: first.end_date },
    customer: of.customer,
    default_settings: {
      ...nulls(`application_fee_percent billing_thresholds collection_method default_payment_method
        description on_behalf_of transfer_data`),
      billing_cycle_anchor: 'automatic',
      invoice_settings: {
        ...nulls('account_tax_ids custom_fields days_until_due description footer'),
        issuer: ISSUER,
      },
    },
    end_behavior: 'release',
    pause_schedules: [],
    phases: [first],
    status: 'active',
    subscription: of.id,
  };
}

/** A line for a price, or with none for an invoice item. */
export function line(amount: number, period: Period, price?: string): Stripe.InvoiceLineItem {
  const price_details = price === undefined ? undefined : { price, product: 'prod_1' };
  return {
    ...COMMON,
    ...nulls(`description discount_amounts invoice parent pretax_credit_amounts quantity
      quantity_decimal subscription taxes`),
    id: newId('il'),
    object: 'line_item',
    amount,
    currency: CURRENCY,
    discountable: true,
    discounts: [],
    period,
    pricing: { type: 'price_details', price_details, unit_amount_decimal: null },
    subtotal: amount,
  };
}

export function invoice(
  customer: string,
  lines: Stripe.InvoiceLineItem[],
  created: number,
  subscription?: string,
): Stripe.Invoice {
  const total = lines.reduce((sum, { amount }) => sum + amount, 0);
  return {
    ...COMMON,
    ...nulls(`account_country account_name account_tax_ids application automatically_finalizes_at
      billing_reason custom_fields customer_account customer_address customer_email customer_name
      customer_phone customer_shipping customer_tax_exempt default_payment_method default_source
      description due_date effective_at ending_balance footer from_invoice last_finalization_error
      latest_revision next_payment_attempt number on_behalf_of receipt_number rendering
      shipping_cost shipping_details statement_descriptor subtotal_excluding_tax test_clock
      total_discount_amounts total_excluding_tax total_pretax_credit_amounts total_taxes
      webhooks_delivered_at`),
    id: newId('in'),
    object: 'invoice',
    amount_due: Math.max(total, 0),
    amount_overpaid: 0,
    amount_paid: 0,
    amount_remaining: Math.max(total, 0),
    amount_shipping: 0,
    attempt_count: 0,
    attempted: false,
    automatic_tax: { enabled: false, ...nulls('disabled_reason liability provider status') },
    collection_method: 'charge_automatically',
    created,
    currency: CURRENCY,
    customer,
    default_tax_rates: [],
    discounts: [],
    issuer: ISSUER,
    lines: list(lines),
    parent: subscription
      ? {
          type: 'subscription_details',
          quote_details: null,
          subscription_details: { metadata: null, subscription },
        }
      : null,
    payment_settings: nulls('default_mandate payment_method_options payment_method_types'),
    period_end: created,
    period_start: created,
    post_payment_credit_notes_amount: 0,
    pre_payment_credit_notes_amount: 0,
    starting_balance: 0,
    status: 'open',
    status_transitions: {
      finalized_at: created,
      ...nulls('marked_uncollectible_at paid_at voided_at'),
    },
    subtotal: total,
    total,
  };
}

export function invoiceItem(
  terms: Pick<
    Stripe.InvoiceItem,
    'customer' | 'amount' | 'currency' | 'date' | 'period' | 'metadata' | 'description'
  >,
): Stripe.InvoiceItem {
  return {
    ...nulls('customer_account discounts invoice parent pricing tax_rates test_clock'),
    id: newId('ii'),
    object: 'invoiceitem',
    discountable: true,
    livemode: false,
    proration: false,
    quantity: 1,
    quantity_decimal: Stripe.Decimal.from(1),
    ...terms,
  };
}

export function portalSession(
  customer: string,
  url: string,
  return_url: string,
): Stripe.BillingPortal.Session {
  return {
    ...nulls('customer_account flow locale on_behalf_of'),
    id: newId('bps'),
    object: 'billing_portal.session',
    configuration: 'bpc_1',
    created: 0,
    customer,
    livemode: false,
    return_url,
    url,
  };
}
