import type Stripe from 'stripe';
import { z } from 'zod';
import { type Account, found, Refusal } from './account';
import { type Billing, itemOf } from './billing';
import { invoiceItem, list, portalSession } from './billing-objects';
import * as objects from './objects';

// The parameters of each call, from Stripe's reference. Like Stripe, it refuses any other.

const text = z.string().min(1);
const flag = z.stringbool({ truthy: ['true'], falsy: ['false'] });
const integer = z
  .string()
  .regex(/^-?\d+$/, 'Invalid integer')
  .transform(Number);
const currency = z.string().regex(/^[a-z]{3}$/, 'Invalid currency');
const metadata = z.record(z.string().max(40), z.string().max(500)).default({});
const url = z
  .url('Not a valid URL')
  .max(5_000)
  .regex(/^[!-~]+$/, 'Non-ASCII characters in URLs must be percent-encoded');
const texts = z.array(text).optional();
const paging = {
  limit: integer.pipe(z.number().min(1).max(100)).default(10),
  starting_after: text.optional(),
};
const { strictObject: fields } = z;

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

const phase = fields({
  items: z.tuple([fields({ price: text, quantity: integer.optional() })]),
  start_date: integer.optional(),
  end_date: integer.optional(),
  trial_end: integer.optional(),
  proration_behavior: z.enum(['none', 'create_prorations', 'always_invoice']).optional(),
});

const MIN_CHARGE_CENTS = 50;

type Endpoint = (parameters: unknown, id: string) => object;

function taking<Schema extends z.ZodType>(
  schema: Schema,
  run: (parameters: z.output<Schema>, id: string) => object,
): Endpoint {
  return (parameters, id) => {
    const { data, error } = schema.safeParse(parameters);
    const [issue] = error?.issues ?? [];
    if (!issue) return run(data as z.output<Schema>, id);
    const isUnknown = issue.code === 'unrecognized_keys';
    const message = isUnknown ? `Received unknown parameter: ${issue.keys[0]}` : issue.message;
    throw new Refusal(message, 400, { param: issue.path.join('.') });
  };
}

function refuseIf(isWrong: unknown, message: string, code?: string): void {
  if (isWrong) throw new Refusal(message, 400, { code });
}

/** Newest first. */
function page<Item extends { id: string }>(
  items: Item[],
  query: { limit: number; starting_after?: string },
) {
  const newest = items.toReversed();
  const rest = newest.slice(newest.findIndex(({ id }) => id === query.starting_after) + 1);
  return list(rest.slice(0, query.limit), rest.length > query.limit);
}

/** By method and path, where `:id` is an object's id. */
export function endpointsOf(
  account: Account,
  billing: Billing,
  origin: () => string,
): Record<string, Endpoint> {
  const nothing = fields({});
  const customerOf = (id: string) => found(account.customers, 'customer', id, 400).id;
  const intentOf = (id: string) => found(account.intents, 'payment_intent', id);
  const sessionOf = (id: string) => found(account.checkouts, 'checkout.session', id).session;
  const scheduleOf = (id: string) => found(billing.schedules, 'subscription_schedule', id);
  const liveSubscription = (id: string) => {
    const subscription = found(billing.subscriptions, 'subscription', id);
    refuseIf(
      subscription.status === 'canceled',
      'A canceled subscription can only update its cancellation_details and metadata.',
    );
    return subscription;
  };
  const after = <Changed extends object>(object: Changed, change: (object: Changed) => void) => {
    change(object);
    return object;
  };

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

    'GET /v1/subscriptions': taking(
      fields({ ...paging, customer: text, status: z.literal('all').optional(), expand: texts }),
      (query) => {
        const customer = customerOf(query.customer);
        const own = [...billing.subscriptions.values()]
          .filter(
            (each) => each.customer === customer && (query.status || each.status !== 'canceled'),
          )
          .map((each) =>
            each.schedule && query.expand?.includes('data.schedule')
              ? { ...each, schedule: scheduleOf(each.schedule as string) }
              : each,
          );
        return page(own, query);
      },
    ),

    'POST /v1/subscriptions/:id': taking(
      fields({
        cancel_at_period_end: flag.optional(),
        items: z
          .tuple([fields({ id: text, price: text, quantity: integer.optional() })])
          .optional(),
        proration_behavior: phase.shape.proration_behavior,
        proration_date: integer.optional(),
        payment_behavior: z.enum(['allow_incomplete', 'pending_if_incomplete']).optional(),
      }),
      ({ cancel_at_period_end, items, ...terms }, id) =>
        after(liveSubscription(id), (subscription) => {
          refuseIf(
            subscription.status === 'incomplete',
            'An incomplete subscription can only update its metadata and default_source.',
          );
          refuseIf(items && items[0].id !== itemOf(subscription).id, 'No such subscription item.');
          if (cancel_at_period_end !== undefined)
            billing.setCancellation(subscription, cancel_at_period_end);
          if (items) billing.changePrice(subscription, { ...terms, price: items[0].price });
        }),
    ),
    'DELETE /v1/subscriptions/:id': taking(nothing, (_, id) =>
      after(liveSubscription(id), (each) => billing.cancel(each)),
    ),

    'POST /v1/subscription_schedules': taking(fields({ from_subscription: text }), (given) =>
      billing.addSchedule(liveSubscription(given.from_subscription)),
    ),
    'POST /v1/subscription_schedules/:id': taking(
      fields({
        phases: z.tuple([phase, phase]),
        proration_behavior: phase.shape.proration_behavior,
      }),
      ({ phases: [present, next] }, id) =>
        after(scheduleOf(id), (schedule) => {
          refuseIf(
            present.start_date !== schedule.current_phase?.start_date,
            'You can not modify the start date of the current phase.',
          );
          refuseIf(
            present.end_date === undefined,
            'Every phase but the last needs an end_date or a duration.',
          );
          billing.addPhase(schedule, next.items[0].price);
        }),
    ),
    'POST /v1/subscription_schedules/:id/release': taking(nothing, (_, id) =>
      after(scheduleOf(id), (each) => billing.release(each)),
    ),

    'GET /v1/invoices': taking(fields({ ...paging, subscription: text }), (query) => {
      const all = [...billing.invoices.values()];
      return page(
        all.filter(
          ({ parent }) => parent?.subscription_details?.subscription === query.subscription,
        ),
        query,
      );
    }),
    'POST /v1/invoices': taking(
      fields({
        customer: text,
        currency: currency.optional(),
        auto_advance: flag.default(false),
        pending_invoice_items_behavior: z.enum(['include', 'exclude']).default('exclude'),
        default_payment_method: text.optional(),
      }),
      (given) => {
        const takesItems = given.pending_invoice_items_behavior === 'include';
        const invoice = billing.addInvoice(customerOf(given.customer), [], undefined, takesItems);
        const canPay =
          given.default_payment_method && account.behaviourOf(given.customer) === 'pays';
        if (!given.auto_advance) invoice.status = 'draft';
        else if (canPay) billing.pay(invoice);
        return invoice;
      },
    ),
    'POST /v1/invoices/:id/void': taking(nothing, (_, id) =>
      after(found(billing.invoices, 'invoice', id), (each) => billing.void(each)),
    ),

    'GET /v1/invoiceitems': taking(
      fields({ ...paging, customer: text, pending: flag.optional() }),
      (query) => {
        const own = billing.itemsOf(customerOf(query.customer));
        return page(
          own.filter(
            ({ invoice }) => query.pending === undefined || query.pending === (invoice === null),
          ),
          query,
        );
      },
    ),
    'POST /v1/invoiceitems': taking(
      fields({
        customer: text,
        amount: integer,
        currency,
        description: text,
        period: fields({ start: integer, end: integer }),
        metadata,
      }),
      (given) => {
        refuseIf(
          given.period.end < given.period.start,
          'The end of the period must not be before its start.',
        );
        const item = invoiceItem({
          ...given,
          customer: customerOf(given.customer),
          date: account.now,
        });
        billing.items.set(item.id, item);
        return item;
      },
    ),
  };
}
