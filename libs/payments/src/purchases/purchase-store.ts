import type { Page, PageRequest } from '@meterbook/contracts';
import { counter, Database, pageByPosition } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { type Insertable, sql, type Updateable } from 'kysely';
import type { Failure } from '../refusal';
import {
  PROGRESS,
  type Progress,
  type Purchase,
  type PurchaseRow,
  type PurchaseTables,
} from './purchase';
import { ReversalStore } from './reversal-store';

type Table = PurchaseTables['gateway.purchases'];
type Filter = Partial<
  Pick<
    PurchaseRow,
    'id' | 'account' | 'idempotency_key' | 'checkout' | 'payment_intent' | 'progress'
  >
>;

const advanced = counter('meterbook_purchases_total', 'Purchases that reached a step', [
  'progress',
]);

/** Each change is one statement that may be repeated, so nothing is locked between two steps. */
@Injectable()
export class PurchaseStore {
  constructor(
    private readonly database: Database<PurchaseTables>,
    private readonly reversals: ReversalStore,
  ) {}

  /** Returns nothing if the account has a purchase with that idempotency key. */
  add(purchase: Insertable<Table>): Promise<PurchaseRow | undefined> {
    return this.database
      .insertInto('gateway.purchases')
      .values(purchase)
      .onConflict((conflict) => conflict.columns(['account', 'idempotency_key']).doNothing())
      .returningAll()
      .executeTakeFirst();
  }

  async find(filter: Filter): Promise<Purchase | undefined> {
    return (await this.list({ ...filter, limit: 1 })).data[0];
  }

  async list({ cursor, limit, ...filter }: Filter & PageRequest): Promise<Page<Purchase>> {
    const query = this.database
      .selectFrom('gateway.purchases')
      .selectAll()
      .where((row) => row.and(filter));
    const page = await pageByPosition(query, { cursor, limit }, (row) => row);
    return { ...page, data: await this.reversals.addTo(page.data) };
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
  async advance(id: string, progress: Progress): Promise<void> {
    const { numUpdatedRows } = await this.database
      .updateTable('gateway.purchases')
      .set({ progress })
      .where('id', '=', id)
      .where('progress', 'in', PROGRESS.slice(0, PROGRESS.indexOf(progress) + 1))
      .where('progress', '!=', progress)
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

  /** Forgets a purchase that got no checkout, and so frees its idempotency key. */
  async withdraw(id: string): Promise<void> {
    await this.database
      .deleteFrom('gateway.purchases')
      .where('id', '=', id)
      .where('checkout', 'is', null)
      .execute();
  }
}
