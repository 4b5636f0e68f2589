import { z } from 'zod';
import { type Account, found } from './account';
import { type Billing, itemOf } from './billing';
import { invoiceItem, list, subscriptionItem } from './billing-objects';
import {
  after,
  currency,
  type Endpoint,
  fields,
  flag,
  integer,
  metadata,
  nothing,
  paging,
  refuseIf,
  taking,
  text,
  texts,
} from './parameters';

const phase = fields({
  items: z.tuple([fields({ price: text, quantity: integer.optional() })]),
  start_date: integer.optional(),
  end_date: integer.optional(),
  trial_end: integer.optional(),
  proration_behavior: z.enum(['none', 'create_prorations', 'always_invoice']).optional(),
});

/** Newest first. */
function page<Item extends { id: string }>(
  items: Item[],
  query: { limit: number; starting_after?: string },
) {
  const newest = items.toReversed();
  const rest = newest.slice(newest.findIndex(({ id }) => id === query.starting_after) + 1);
  return list(rest.slice(0, query.limit), rest.length > query.limit);
}

/** The calls for subscriptions, schedules and invoices. */
export function billingEndpoints(account: Account, billing: Billing): Record<string, Endpoint> {
  const customerOf = (id: string) => found(account.customers, 'customer', id, 400).id;
  const scheduleOf = (id: string) => found(billing.schedules, 'subscription_schedule', id);
  const liveSubscription = (id: string) => {
    const subscription = found(billing.subscriptions, 'subscription', id);
    refuseIf(
      subscription.status === 'canceled',
      'A canceled subscription can only update its cancellation_details and metadata.',
    );
    return subscription;
  };

  return {
    'GET /v1/prices/:id': taking(nothing, (_, id) => {
      const terms = found(billing.prices, 'price', id);
      return subscriptionItem('', terms, { start: 0, end: 0 }).price;
    }),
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
