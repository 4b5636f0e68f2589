import type { AmountText } from '@meterbook/amounts';
import type { NOTIFIER, RequestOf } from '@meterbook/contracts';
import type { Time } from '@meterbook/credits';
import { Clock, Database } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { type ColumnType, type Generated, type Selectable, sql, type Updateable } from 'kysely';
import type { Failure } from '../refusal';

export interface TopUpTerms {
  below: AmountText;
  pack: string;
  maxPerPeriod: number;
}

/** A subscription as it was last read from Stripe. */
export interface SubscriptionState {
  /** Stripe's, or `none`. */
  status: string;
  plan: string | null;
  renewsAt: Time | null;
  endsAt: Time | null;
  nextPlan: string | null;
  paymentUrl: string | null;
}

/** The client of PostgreSQL writes an object as JSON. */
type Json<Value> = ColumnType<Value | null, Value | undefined, Value | null>;

export interface BillingTables {
  'gateway.billing_accounts': {
    account: string;
    customer: string | null;
    linked_at: Date | null;

    /** The latest Checkout Session for a subscription, while it may be open. */
    checkout: string | null;
    subscription: Json<SubscriptionState>;
    /** The subscription whose plan the account has been given. */
    followed: string | null;
    /** The period has been restarted for the first payment of `followed`. */
    is_started: Generated<boolean>;
    /** The latest subscription whose end has been applied. */
    lapsed: string | null;
    /** A suspension is lifted by a payment only if the end of a subscription caused it. */
    has_suspended: Generated<boolean>;
    /** The account was closed, and its subscriptions are still to be cancelled. */
    is_closing: Generated<boolean>;

    top_up: Json<TopUpTerms>;
    /** The payment method that the customer saved for top-ups. */
    card: Json<{ id: string; label: string | null }>;
    /** Only this Checkout Session may save a card, so a late report of an earlier one changes nothing. */
    card_checkout: string | null;
    /** Why top-ups are paused. */
    paused: string | null;
    /** An outbox of one: the `topup.failed` that the notifier does not have yet. */
    notice: Json<RequestOf<typeof NOTIFIER.queueNotice>>;
  };
}

export type BillingRow = Selectable<BillingTables['gateway.billing_accounts']>;
export type BillingChanges = Updateable<BillingTables['gateway.billing_accounts']>;

/** Turning top-ups off withdraws the customer's consent, so the card is forgotten too. */
export const TOP_UP_OFF = { top_up: null, card: null, card_checkout: null, paused: null };

/** What belongs to one Stripe customer, and so does not outlast the link to it. */
const UNLINKED = {
  checkout: null,
  subscription: null,
  followed: null,
  is_started: false,
  lapsed: null,
  is_closing: false,
  card: null,
  card_checkout: null,
  paused: null,
};

/** Only an account that has had a Stripe customer or an auto top-up has a row. */
@Injectable()
export class BillingStore {
  constructor(
    private readonly database: Database<BillingTables>,
    private readonly clock: Clock,
  ) {}

  async find(account: string): Promise<BillingRow | undefined> {
    return (await this.findAll([account]))[0];
  }

  findAll(accounts: string[]): Promise<BillingRow[]> {
    return this.database
      .selectFrom('gateway.billing_accounts')
      .selectAll()
      .where('account', '=', sql<string>`any(${accounts})`)
      .execute();
  }

  async accountOf(customer: string): Promise<string | undefined> {
    const query = this.database.selectFrom('gateway.billing_accounts').select('account');
    return (await query.where('customer', '=', customer).executeTakeFirst())?.account;
  }

  async add(account: string, topUp?: TopUpTerms): Promise<void> {
    await this.database
      .insertInto('gateway.billing_accounts')
      .values({ account, top_up: topUp })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }

  /** Changes a row if it still has the `expected` values, and returns whether it did. */
  async update(
    account: string,
    changes: BillingChanges,
    expected: Partial<Pick<BillingRow, 'customer' | 'card_checkout'>> = {},
  ): Promise<boolean> {
    let query = this.database
      .updateTable('gateway.billing_accounts')
      .set(changes)
      .where('account', '=', account);
    for (const [column, value] of Object.entries(expected)) {
      query = query.where(sql.ref(column), 'is not distinct from', value);
    }
    return (await query.executeTakeFirstOrThrow()).numUpdatedRows === 1n;
  }

  /** Replaces the customer `previous`, and returns whether that was still the account's. */
  link(account: string, customer: string | null, previous: string | null): Promise<boolean> {
    const linked_at = new Date(this.clock.now());
    return this.update(account, { ...UNLINKED, customer, linked_at }, { customer: previous });
  }

  /** Pauses active top-ups and notes the webhook, which is sent once for each `cause`. */
  async pauseTopUp(
    account: string,
    failure: Failure,
    purchaseId: string | null,
    cause: string,
  ): Promise<void> {
    const { reason, paymentMethod = null } = failure;
    const packId = (await this.find(account))?.top_up?.pack ?? null;
    const data = { account, packId, purchaseId, reason, paymentMethod };
    await this.database
      .updateTable('gateway.billing_accounts')
      .set({
        paused: reason,
        notice: { id: cause, event: 'topup.failed', data, timestamp: this.clock.nowAsText() },
      })
      .where('account', '=', account)
      .where('top_up', 'is not', null)
      .where('paused', 'is', null)
      .execute();
  }

  async clearNotice(account: string, id: string): Promise<void> {
    await this.database
      .updateTable('gateway.billing_accounts')
      .set({ notice: null })
      .where('account', '=', account)
      .where(sql<boolean>`notice ->> 'id' = ${id}`)
      .execute();
  }
}
