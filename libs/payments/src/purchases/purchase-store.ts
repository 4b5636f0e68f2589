import { type Page, pageOf, type PageRequest, type TimeRange } from '@meterbook/contracts';
import { Clock, counter, Database, pageByPosition } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { type Insertable, type RawBuilder, sql, type Updateable } from 'kysely';
import type { Failure } from '../refusal';
import {
  PROGRESS,
  type Progress,
  type Purchase,
  type PurchaseRow,
  type PurchaseTables,
  type Status,
  statusOf,
} from './purchase';
import { ReversalStore } from './reversal-store';

type Table = PurchaseTables['gateway.purchases'];
type Filter = Partial<
  Pick<
    PurchaseRow,
    'id' | 'account' | 'idempotency_key' | 'checkout' | 'payment_intent' | 'progress'
  >
>;

/** The range is of the time of payment, or for what is not paid, of creation. */
export interface PurchaseSearch extends TimeRange {
  status?: Status;
}

export interface Payment {
  at: number;
  /** In minor units, with any tax. By default, the price. */
  amount?: number;
  /** The id of the key that confirms it by hand. */
  actor?: string;
}

const SEARCH_PAGE_SIZE = 1_000;

const advanced = counter('meterbook_purchases_total', 'Purchases that reached a step', [
  'progress',
]);

/** Each change is one statement that may be repeated, so nothing is locked between two steps. */
@Injectable()
export class PurchaseStore {
  constructor(
    private readonly database: Database<PurchaseTables>,
    private readonly reversals: ReversalStore,
    private readonly clock: Clock,
  ) {}

  /** Returns nothing if the account has a purchase with that idempotency key, or a pending top-up. */
  add(purchase: Insertable<Table>): Promise<PurchaseRow | undefined> {
    return this.database
      .insertInto('gateway.purchases')
      .values(purchase)
      .onConflict((conflict) => conflict.doNothing())
      .returningAll()
      .executeTakeFirst();
  }

  async find(filter: Filter): Promise<Purchase | undefined> {
    return (await this.list({ ...filter, limit: 1 })).data[0];
  }

  async list({
    cursor,
    limit,
    status,
    from,
    to,
    ...filter
  }: PurchaseSearch & Filter & PageRequest): Promise<Page<Purchase>> {
    const date = sql<string>`coalesce(paid_at, created_at)`;
    let query = this.database
      .selectFrom('gateway.purchases')
      .selectAll()
      .where((row) => row.and(filter));
    if (from !== undefined) query = query.where(date, '>=', from);
    if (to !== undefined) query = query.where(date, '<', to);
    if (status !== undefined) query = query.where(mayHaveStatus(status));

    // A status also depends on the time and the reversals, so the query only narrows the search.
    const found: Purchase[] = [];
    const size = status === undefined ? limit : SEARCH_PAGE_SIZE;
    for (let after = cursor; ;) {
      const page = await pageByPosition(query, { cursor: after, limit: size }, (row) => row);
      const data = await this.reversals.addTo(page.data);
      if (status === undefined) return { ...page, data };

      found.push(...data.filter((each) => statusOf(each, this.clock.now()) === status));
      if (found.length > limit || page.nextCursor === null) {
        return pageOf(
          found,
          limit,
          ({ position }) => position,
          (each) => each,
        );
      }
      after = page.nextCursor;
    }
  }

  /** An account's automatic top-ups that count in a period, or that are still under way. */
  async topUpsOf(account: string, period?: Date): Promise<PurchaseRow[]> {
    const query = this.database
      .selectFrom('gateway.purchases')
      .selectAll()
      .where('account', '=', account)
      .orderBy('position');
    const chosen = period
      ? query.where('top_up_period', '=', period).where('progress', 'in', ['paid', 'granted'])
      : query.where('top_up_period', 'is not', null).where('progress', 'in', ['pending', 'paid']);
    return chosen.execute();
  }

  /** Only the first payment intent of a top-up is kept, and no other is ever confirmed. */
  async setIntent(id: string, payment_intent: string): Promise<void> {
    await this.database
      .updateTable('gateway.purchases')
      .set({ payment_intent })
      .where('id', '=', id)
      .where('payment_intent', 'is', null)
      .execute();
  }

  /** Keeps the earliest time and the first actor, whatever the order in which the payment is reported. */
  async notePayment(id: string, { at, amount, actor }: Payment): Promise<void> {
    await this.database
      .updateTable('gateway.purchases')
      .set({ paid_at: sql`least(paid_at, ${new Date(at)})`, amount_paid: amount })
      .set('actor', sql`coalesce(actor, ${actor ?? null})`)
      .where('id', '=', id)
      // What version 1 has granted keeps no date, rather than get that of a repeat.
      .where(sql<boolean>`(paid_at is not null or progress != 'granted')`)
      .execute();
  }

  /** Returns nothing if the purchase has been withdrawn meanwhile. */
  update(id: string, changes: Updateable<Table>): Promise<PurchaseRow | undefined> {
    return this.database
      .updateTable('gateway.purchases')
      .set(changes)
      .where('id', '=', id)
      .returningAll()
      .executeTakeFirst();
  }

  /** Changes nothing if the purchase has come that far already. */
  async advance(id: string, progress: Exclude<Progress, 'pending'>): Promise<void> {
    const { numUpdatedRows } = await this.database
      .updateTable('gateway.purchases')
      .set({ progress })
      .where('id', '=', id)
      .where('progress', 'in', PROGRESS.slice(0, PROGRESS.indexOf(progress)))
      .executeTakeFirstOrThrow();
    advanced.inc({ progress }, Number(numUpdatedRows));
  }

  /** Keeps the latest failure, whatever the order in which they are reported. */
  async noteFailure(id: string, failure: Failure, at: number): Promise<void> {
    await this.database
      .updateTable('gateway.purchases')
      .set({ failure: JSON.stringify(failure), failed_at: at })
      .where('id', '=', id)
      .where(sql<boolean>`coalesce(failed_at <= ${at}, true)`)
      .execute();
  }

  /** Forgets a purchase that never reached Stripe, and so frees its idempotency key. */
  async withdraw(id: string): Promise<void> {
    await this.database
      .deleteFrom('gateway.purchases')
      .where('id', '=', id)
      .where('checkout', 'is', null)
      .where('payment_intent', 'is', null)
      .execute();
  }
}

function mayHaveStatus(status: Status): RawBuilder<boolean> {
  if (status === 'completed') return sql`progress = 'granted'`;
  if (status === 'failed') return sql`progress = 'failed'`;
  if (status === 'pending') return sql`progress in ('pending', 'paid')`;
  if (status === 'expired') return sql`progress in ('pending', 'expired')`;
  return sql`payment_intent in (select payment_intent from gateway.reversals where not is_void)`;
}
