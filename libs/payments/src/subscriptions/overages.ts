import { type AmountText, formatDecimal, ONE_CREDIT, parseAmount } from '@meterbook/amounts';
import { decimalPlacesOf } from '@meterbook/catalog';
import { CatalogCache } from '@meterbook/clients';
import type { AccountEvent } from '@meterbook/credits';
import { Database } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { type QueryExecutorProvider, type Selectable, sql } from 'kysely';
import type Stripe from 'stripe';
import { type Job, Jobs } from '../billing/jobs';
import { isRefused } from '../refusal';
import { idOf } from '../stripe/checkout';
import { minorUnitsOf } from '../stripe/minor-units';
import { orRefusal, StripeAccount } from '../stripe/stripe-account';
import { hasEnded, PlanPrices } from './entitlement';
import { SubscriptionFollower } from './subscription-follower';

const OVERAGE_TAG = 'meterbook_overage';

interface Tables {
  'gateway.overages': {
    /** Made from the credit event that reports it. */
    id: string;
    account: string;
    customer: string;
    credits: AmountText;
    amount: AmountText;
    currency: string;
    period_start: Date;
    period_end: Date;
    invoice_item: string | null;
  };
}

type Overage = Selectable<Tables['gateway.overages']>;

/** Turns the overage of each period into one invoice item. */
@Injectable()
export class Overages {
  constructor(
    private readonly database: Database<Tables>,
    private readonly follower: SubscriptionFollower,
    private readonly stripe: StripeAccount,
    private readonly catalogs: CatalogCache,
    private readonly jobs: Jobs,
  ) {
    jobs.handle('overage', (job) => this.bill(job));
  }

  /** Records what the events report as due, for the accounts that have a Stripe customer. */
  async record(events: AccountEvent[], transaction: QueryExecutorProvider): Promise<void> {
    const due = events.flatMap((event) => {
      const period =
        event.type === 'AccountClosed'
          ? event.period
          : event.type === 'PeriodStarted'
            ? event.previous
            : undefined;
      if (!period || period.amountDue === '0') return [];
      const { account, version, at } = event;
      const { start, end, overage: credits, currency } = period;
      const amount = rounded(period.amountDue, currency);
      return amount === '0'
        ? []
        : { id: `${account}/${version}/${at}`, account, credits, amount, currency, start, end };
    });
    if (due.length === 0) return;
    const { rows } = await sql<{ account: string }>`
      insert into gateway.overages
        (id, account, customer, credits, amount, currency, period_start, period_end)
      select id, account, customer, credits, amount, currency, start, "end"
      from json_to_recordset(${JSON.stringify(due)}) as due (id text, account text,
        credits numeric, amount numeric, currency text, start timestamptz, "end" timestamptz)
      join gateway.billing_accounts using (account)
      where customer is not null
      on conflict do nothing
      returning account`.execute(transaction);
    await this.jobs.request(
      'overage',
      rows.map(({ account }) => account),
      transaction,
    );
  }

  private async bill(job: Job): Promise<undefined> {
    const query = this.database.selectFrom('gateway.overages').selectAll();
    const overages = await query.where('account', '=', job.account).orderBy('period_end').execute();
    for (const overage of overages.filter(({ invoice_item }) => invoice_item === null)) {
      const invoice_item = await this.addItem(overage, job);
      await this.database
        .updateTable('gateway.overages')
        .set({ invoice_item })
        .where('id', '=', overage.id)
        .execute();
    }
    const customer = overages.at(-1)?.customer;
    if (customer !== undefined) await this.invoiceUnlessSubscribed(customer, job);
  }

  /** Stripe may forget an idempotency key after a day, so this first looks for the item by its tag. */
  private async addItem(overage: Overage, job: Job): Promise<string> {
    const { id, customer, currency, period_start, period_end } = overage;
    const known = (await this.itemsOf({ customer })).find(
      ({ metadata }) => metadata?.[OVERAGE_TAG] === id,
    );
    if (known) return known.id;

    await job.confirmLease();
    const terms = {
      customer,
      amount: Number(minorUnitsOf(overage.amount, currency)),
      currency: currency.toLowerCase(),
      description: `${overage.credits} credits of overage`,
      period: { start: secondsOf(period_start), end: secondsOf(period_end) },
      metadata: { [OVERAGE_TAG]: id },
    };
    const item = await this.stripe.call('add an invoice item', ({ invoiceItems }) =>
      invoiceItems.create(terms, { idempotencyKey: `overage/${id}` }),
    );
    return item.id;
  }

  /** An item waits for the subscription's next invoice. With no subscription, none would ever come. */
  private async invoiceUnlessSubscribed(customer: string, job: Job): Promise<void> {
    const prices = new PlanPrices(await this.catalogs.current());
    const subscriptions = await this.follower.list({ customer, followed: null }, prices);
    if (!subscriptions.every(hasEnded)) return;
    const item = (await this.itemsOf({ customer, pending: true })).find(
      ({ metadata }) => metadata?.[OVERAGE_TAG],
    );
    if (!item) return;

    await job.confirmLease();
    const terms = {
      customer,
      currency: item.currency,
      auto_advance: true,
      pending_invoice_items_behavior: 'include',
    };
    const create = (default_payment_method?: string): Promise<unknown> =>
      this.stripe.call('create an invoice', ({ invoices }) =>
        invoices.create({ ...terms, default_payment_method }),
      );
    const card = idOf(subscriptions[0]?.default_payment_method);
    // The customer may have removed the card since. The invoice is owed all the same.
    if (isRefused(await orRefusal(create(card)))) await create();
  }

  private itemsOf(filter: Stripe.InvoiceItemListParams): Promise<Stripe.InvoiceItem[]> {
    return this.stripe.call('list invoice items', ({ invoiceItems }) =>
      invoiceItems.list({ ...filter, limit: 100 }).autoPagingToArray({ limit: 10_000 }),
    );
  }
}

/** To the currency's smallest unit. A half rounds up. */
function rounded(amount: AmountText, currency: string): AmountText {
  const places = decimalPlacesOf(currency);
  const unit = ONE_CREDIT / 10n ** BigInt(places);
  return formatDecimal((parseAmount(amount) + unit / 2n) / unit, places);
}

function secondsOf(time: Date): number {
  return Math.floor(time.getTime() / 1_000);
}
