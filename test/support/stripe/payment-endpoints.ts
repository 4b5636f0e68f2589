import type Stripe from 'stripe';
import { z } from 'zod';
import { type Account, found } from './account';
import type { Billing } from './billing';
import { portalSession } from './billing-objects';
import * as objects from './objects';
import {
  after,
  currency,
  type Endpoint,
  fields,
  flag,
  integer,
  metadata,
  nothing,
  refuseIf,
  taking,
  text,
  texts,
  url,
} from './parameters';

const lineItem = fields({
  quantity: integer,
  price: text.optional(),
  price_data: fields({
    currency,
    unit_amount: integer,
    product_data: fields({ name: text }),
  }).optional(),
});

const checkoutParameters = fields({
  mode: z.enum(['payment', 'setup', 'subscription']),
  success_url: url,
  cancel_url: url.optional(),
  client_reference_id: text.max(200).optional(),
  customer: text.optional(),
  customer_update: fields({ address: z.enum(['auto', 'never']) }).optional(),
  currency: currency.optional(),
  allowed_payment_method_types: texts,
  custom_text: fields({ submit: fields({ message: text.max(1_200) }) }).optional(),
  managed_payments: fields({ enabled: flag }).optional(),
  metadata,
  payment_intent_data: fields({ metadata }).optional(),
  subscription_data: fields({ metadata }).optional(),
  line_items: z.tuple([lineItem]).optional(),
});

const MIN_CHARGE_CENTS = 50;

/** The calls for checkouts, customers and payments. */
export function paymentEndpoints(
  account: Account,
  billing: Billing,
  origin: () => string,
): Record<string, Endpoint> {
  const customerOf = (id: string) => found(account.customers, 'customer', id, 400).id;
  const intentOf = (id: string) => found(account.intents, 'payment_intent', id);
  const sessionOf = (id: string) => found(account.checkouts, 'checkout.session', id).session;
  function openCheckout(given: z.output<typeof checkoutParameters>): object {
    const { mode, customer, line_items: [item] = [] } = given;
    const isManaged = given.managed_payments?.enabled ?? account.defaults.hasManagedPayments;
    refuseIf(
      isManaged && item,
      'The product tax code is missing. Managed Payments, which is enabled by default on your account, requires it.',
    );
    refuseIf(
      (mode === 'setup') === Boolean(item),
      `line_items is ${item ? 'not allowed' : 'required'} in ${mode} mode.`,
    );
    refuseIf(
      mode === 'setup' && !given.currency && !given.allowed_payment_method_types,
      'Missing required param: currency.',
    );
    refuseIf(
      mode !== 'payment' && given.payment_intent_data,
      `You can not pass payment_intent_data in ${mode} mode.`,
    );
    refuseIf(
      mode !== 'subscription' && given.subscription_data,
      `You can not pass subscription_data in ${mode} mode.`,
    );
    refuseIf(
      item && (mode === 'subscription') !== Boolean(item.price),
      'A recurring price needs subscription mode, and that needs one.',
    );
    refuseIf(given.customer_update && !customer, 'customer_update can only be used with customer.');
    const tax = item ? account.defaults.tax : 0;
    refuseIf(
      tax > 0 && customer && given.customer_update?.address !== 'auto',
      'Automatic tax requires a valid address on the Customer.',
      'customer_tax_location_invalid',
    );

    const price = item?.price
      ? billing.priceOf(item.price).amount
      : (item?.price_data?.unit_amount ?? 0);
    const amount = price * (item?.quantity ?? 0);
    refuseIf(
      mode === 'payment' && amount < MIN_CHARGE_CENTS,
      'The total amount due must add up to at least $0.50 usd.',
      'amount_too_small',
    );
    const payment = {
      checkout: objects.newId('cs_test'),
      intent: objects.newId('pi'),
      charge: objects.newId('ch'),
      amount: amount + tax,
      tax,
      currency: item?.price_data?.currency ?? given.currency ?? 'usd',
      reference: given.client_reference_id ?? null,
      metadata: given.metadata,
      intentMetadata: given.payment_intent_data?.metadata ?? {},
    };
    const session: Stripe.Checkout.Session = objects.session(payment, {
      mode,
      customer: customer ? customerOf(customer) : null,
      success_url: given.success_url,
      cancel_url: given.cancel_url ?? null,
      created: account.now,
      expires_at: account.now + 24 * 60 * 60,
      url: `${origin()}/checkout/${payment.checkout}`,
    });
    session.custom_text.submit = given.custom_text?.submit ?? null;
    account.checkouts.set(session.id, { session, payment, price: item?.price });
    return session;
  }

  return {
    'POST /v1/checkout/sessions': taking(checkoutParameters, openCheckout),

    'GET /v1/checkout/sessions/:id': taking(fields({ expand: texts }), ({ expand = [] }, id) => {
      const session = sessionOf(id);
      const intent = session.setup_intent as Stripe.SetupIntent | null;
      return expand.includes('setup_intent.payment_method')
        ? session
        : { ...session, setup_intent: intent?.id ?? null };
    }),

    'POST /v1/checkout/sessions/:id/expire': taking(nothing, (_, id) =>
      after(sessionOf(id), (session) => {
        refuseIf(
          session.status !== 'open',
          'Only Checkout Sessions with a status of open can be expired.',
        );
        Object.assign(session, { status: 'expired', url: null });
        account.emit('checkout.session.expired', session);
      }),
    ),

    'GET /v1/charges/:id': taking(nothing, (_, id) => {
      const byCharge = [...account.checkouts.values()].map(
        ({ payment }) => [payment.charge, payment] as const,
      );
      return objects.charge(found(new Map(byCharge), 'charge', id));
    }),

    'POST /v1/customers': taking(fields({ description: text.optional(), metadata }), (given) =>
      Object.assign(found(account.customers, 'customer', account.addCustomer()), given),
    ),

    'POST /v1/billing_portal/sessions': taking(
      fields({ customer: text, return_url: url }),
      (given) =>
        portalSession(
          customerOf(given.customer),
          `${origin()}/portal/${given.customer}`,
          given.return_url,
        ),
    ),

    'POST /v1/payment_intents': taking(
      fields({
        amount: integer,
        currency,
        customer: text,
        payment_method: text,
        allowed_payment_method_types: texts,
        description: text.optional(),
        metadata,
      }),
      ({ amount, currency, customer, payment_method, metadata }) => {
        const card = found(account.cards, 'PaymentMethod', payment_method, 400);
        refuseIf(
          card.customer !== customerOf(customer),
          'The PaymentMethod does not belong to the Customer you supplied.',
        );
        refuseIf(
          amount < MIN_CHARGE_CENTS,
          'Amount must be at least $0.50 usd',
          'amount_too_small',
        );
        const payment = { intent: objects.newId('pi'), amount, currency, intentMetadata: metadata };
        const intent = objects.paymentIntent(payment, {
          customer,
          payment_method,
          status: 'requires_confirmation',
        });
        account.intents.set(intent.id, intent);
        return intent;
      },
    ),
    'GET /v1/payment_intents/:id': taking(nothing, (_, id) => intentOf(id)),
    'POST /v1/payment_intents/:id/confirm': taking(
      fields({ off_session: flag.default(false) }),
      (given, id) => after(intentOf(id), (intent) => account.confirm(intent, given.off_session)),
    ),
    'POST /v1/payment_intents/:id/cancel': taking(nothing, (_, id) =>
      after(intentOf(id), (intent) => account.cancel(intent)),
    ),
  };
}
