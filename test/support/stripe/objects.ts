import { randomBytes } from 'node:crypto';
import type Stripe from 'stripe';

// Whole objects, as Stripe's own types describe them. `types.spec.ts` has the compiler check that.

type Split<
  Text,
  Gap extends string,
  Found = never,
> = Text extends `${infer Head}${Gap}${infer Rest}` ? Split<Rest, Gap, Found | Head> : Found | Text;

/** The named fields, each `null`. Stripe sends dozens that say nothing about a payment. */
export function nulls<Names extends string>(names: Names) {
  const fields = names.split(/\s+/).map((name) => [name, null]);
  return Object.fromEntries(fields) as Record<Split<Split<Names, '\n'>, ' '> & string, null>;
}

export const newId = (prefix: string) => `${prefix}_${randomBytes(12).toString('hex')}`;

export const nowInSeconds = () => Math.floor(Date.now() / 1000);

/** What the objects of one payment have in common. */
export interface Payment {
  checkout: string;
  intent: string;
  charge: string;
  /** With the tax. */
  amount: number;
  tax: number;
  currency: string;
  reference: string | null;
  metadata: Stripe.Metadata;
  intentMetadata: Stripe.Metadata;
}

export function session(payment: Payment, changes: Partial<Stripe.Checkout.Session> = {}) {
  return {
    ...nulls(`adaptive_pricing after_expiration allow_promotion_codes allowed_payment_method_types
      billing_address_collection cancel_url client_secret collected_information consent
      consent_collection currency_conversion customer customer_account customer_creation
      customer_details customer_email discounts integration_identifier invoice
      invoice_creation locale managed_payments origin_context payment_intent payment_link
      payment_method_collection payment_method_configuration_details payment_method_options
      permissions recovered_from saved_payment_method_options setup_intent
      shipping_address_collection shipping_cost submit_type subscription success_url
      ui_mode wallet_options`),
    id: payment.checkout,
    object: 'checkout.session',
    amount_subtotal: payment.amount - payment.tax,
    amount_total: payment.amount,
    automatic_tax: { enabled: false, ...nulls('liability provider status') },
    client_reference_id: payment.reference,
    created: nowInSeconds(),
    currency: payment.currency,
    custom_fields: [],
    custom_text: nulls('after_submit shipping_address submit terms_of_service_acceptance'),
    expires_at: nowInSeconds() + 24 * 60 * 60,
    livemode: false,
    metadata: payment.metadata,
    mode: 'payment',
    payment_method_types: ['card'],
    payment_status: 'unpaid',
    shipping_options: [],
    status: 'open',
    total_details: { amount_discount: 0, amount_shipping: 0, amount_tax: payment.tax },
    url: null,
    ...changes,
  } satisfies Stripe.Checkout.Session;
}

export function card(last4: string) {
  return {
    id: newId('pm'),
    object: 'payment_method',
    billing_details: nulls('address email name phone tax_id'),
    card: {
      ...nulls(`checks country display_brand generated_from networks regulated_status
      three_d_secure_usage wallet`),
      brand: 'visa',
      exp_month: 12,
      exp_year: 2034,
      funding: 'credit',
      last4,
    },
    created: nowInSeconds(),
    livemode: false,
    type: 'card',
    ...nulls('customer customer_account metadata'),
  } satisfies Stripe.PaymentMethod;
}

export function paymentIntent(
  payment: Pick<Payment, 'intent' | 'amount' | 'currency' | 'intentMetadata'>,
  changes: Partial<Stripe.PaymentIntent>,
) {
  return {
    ...nulls(`allowed_payment_method_types application application_fee_amount
      automatic_payment_methods canceled_at cancellation_reason client_secret customer
      customer_account description excluded_payment_method_types latest_charge
      managed_payments next_action on_behalf_of payment_method
      payment_method_configuration_details payment_method_options payment_record processing
      receipt_email review setup_future_usage shipping source statement_descriptor
      statement_descriptor_suffix transfer_group`),
    id: payment.intent,
    object: 'payment_intent',
    amount: payment.amount,
    amount_capturable: 0,
    amount_received: 0,
    capture_method: 'automatic_async',
    confirmation_method: 'automatic',
    created: nowInSeconds(),
    currency: payment.currency,
    last_payment_error: null,
    livemode: false,
    metadata: payment.intentMetadata,
    payment_method_types: ['card'],
    status: 'requires_payment_method',
    ...changes,
  } satisfies Stripe.PaymentIntent;
}

export function charge(payment: Payment, changes: Partial<Stripe.Charge> = {}) {
  return {
    ...nulls(`application application_fee application_fee_amount balance_transaction
      calculated_statement_descriptor customer description failure_balance_transaction
      failure_code failure_message fraud_details on_behalf_of outcome payment_method
      payment_method_details receipt_email receipt_number receipt_url review shipping source
      source_transfer statement_descriptor statement_descriptor_suffix transfer_data
      transfer_group`),
    id: payment.charge,
    object: 'charge',
    amount: payment.amount,
    amount_captured: payment.amount,
    amount_refunded: 0,
    billing_details: nulls('address email name phone tax_id'),
    captured: true,
    created: nowInSeconds(),
    currency: payment.currency,
    disputed: false,
    livemode: false,
    metadata: payment.intentMetadata,
    paid: true,
    payment_intent: payment.intent,
    refunded: changes.amount_refunded === payment.amount,
    status: 'succeeded',
    ...changes,
  } satisfies Stripe.Charge;
}

export function refund(payment: Payment, changes: Partial<Stripe.Refund>) {
  return {
    ...nulls(`application balance_transaction customer customer_account metadata payment_method reason
      receipt_number source_transfer_reversal transfer_reversal`),
    id: newId('re'),
    object: 'refund',
    amount: payment.amount,
    charge: payment.charge,
    created: nowInSeconds(),
    currency: payment.currency,
    payment_intent: payment.intent,
    status: 'succeeded',
    ...changes,
  } satisfies Stripe.Refund;
}

export function dispute(payment: Payment, changes: Partial<Stripe.Dispute>) {
  return {
    id: newId('du'),
    object: 'dispute',
    amount: payment.amount,
    balance_transactions: [],
    charge: payment.charge,
    created: nowInSeconds(),
    currency: payment.currency,
    enhanced_eligibility_types: [],
    evidence: {
      ...nulls(`access_activity_log appeal billing_address cancellation_policy
      cancellation_policy_disclosure cancellation_rebuttal customer_communication
      customer_email_address customer_name customer_purchase_ip customer_signature
      duplicate_charge_documentation duplicate_charge_explanation duplicate_charge_id
      product_description receipt refund_policy refund_policy_disclosure
      refund_refusal_explanation service_date service_documentation shipping_address
      shipping_carrier shipping_date shipping_documentation shipping_tracking_number
      uncategorized_file uncategorized_text`),
      enhanced_evidence: {},
    },
    evidence_details: {
      due_by: null,
      enhanced_eligibility: {},
      has_evidence: false,
      past_due: false,
      submission_count: 0,
      submission_method: 'not_submitted',
    },
    intended_submission_method: null,
    is_charge_refundable: false,
    livemode: false,
    metadata: {},
    payment_intent: payment.intent,
    reason: 'general',
    status: 'needs_response',
    ...changes,
  } satisfies Stripe.Dispute;
}

export function setupIntent(customer: string, payment_method: Stripe.PaymentMethod) {
  return {
    ...nulls(`allowed_payment_method_types application automatic_payment_methods cancellation_reason
      client_secret description excluded_payment_method_types last_setup_error latest_attempt
      mandate metadata next_action on_behalf_of payment_method_configuration_details
      payment_method_options single_use_mandate`),
    id: newId('seti'),
    object: 'setup_intent',
    created: nowInSeconds(),
    customer,
    livemode: false,
    payment_method,
    payment_method_types: ['card'],
    status: 'succeeded',
    usage: 'off_session',
  } satisfies Stripe.SetupIntent;
}
