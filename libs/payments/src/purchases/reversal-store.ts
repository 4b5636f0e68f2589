import { Clock, Database, Logger, Loop } from '@meterbook/runtime';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { sql } from 'kysely';
import {
  DAY_MS,
  type Purchase,
  type PurchaseRow,
  type PurchaseTables,
  type StripeReversal,
} from './purchase';

const WAIT_FOR_PURCHASE_MS = 90 * DAY_MS;

/** The refunds and disputes that Stripe has reported, by their ids. */
@Injectable()
export class ReversalStore implements OnModuleInit, OnModuleDestroy {
  private readonly cleaning: Loop;

  constructor(
    private readonly database: Database<PurchaseTables>,
    private readonly clock: Clock,
    logger: Logger,
  ) {
    const step = (): Promise<void> => this.deleteUnmatched();
    this.cleaning = new Loop({ task: 'delete unmatched refunds', logger, pauseMs: DAY_MS, step });
  }

  onModuleInit(): void {
    this.cleaning.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.cleaning.stop();
  }

  /** Reports merge to the same row in any order: once void it stays void, at its largest amount. */
  async record(paymentIntent: string, { id, kind, amount, isVoid }: StripeReversal): Promise<void> {
    await sql`
      insert into gateway.reversals as known
        (id, payment_intent, kind, amount, is_void, is_chargeback, received_at)
      values (${id}, ${paymentIntent}, ${kind}, ${amount}, ${isVoid}, ${kind === 'dispute'},
        ${this.clock.nowAsText()})
      on conflict (id) do update set
        amount = greatest(known.amount, excluded.amount),
        is_void = known.is_void or excluded.is_void,
        is_chargeback = excluded.is_chargeback,
        revision = known.revision + 1
      where excluded.amount > known.amount or excluded.is_void > known.is_void
        or excluded.is_chargeback > known.is_chargeback
    `.execute(this.database);
  }

  /** Version 1 took credits back for an open inquiry. They are restored when it closes. */
  async closeInquiry(id: string): Promise<void> {
    await sql`
      update gateway.reversals set is_void = true, revision = revision + 1
      where id = ${id} and not is_void and not is_chargeback
    `.execute(this.database);
  }

  /** One statement reads them all, so a purchase's revision stands for exactly these reversals. */
  async addTo(purchases: PurchaseRow[]): Promise<Purchase[]> {
    const intents = purchases.map(({ payment_intent }) => payment_intent);
    const rows = await this.database
      .selectFrom('gateway.reversals')
      .selectAll()
      .where('payment_intent', '=', sql<string>`any(${intents})`)
      .execute();

    return purchases.map((purchase) => {
      const own = rows.filter((row) => row.payment_intent === purchase.payment_intent);
      return {
        ...purchase,
        reversals: own.map(({ id, kind, amount, is_void }) => ({
          id,
          kind,
          amount: BigInt(amount),
          isVoid: is_void,
        })),
        revision: own.reduce((total, { revision }) => total + revision, 0),
      };
    });
  }

  /** The same Stripe account may sell other things, whose refunds never find a purchase here. */
  private async deleteUnmatched(): Promise<void> {
    await sql`
      delete from gateway.reversals
      where received_at < ${new Date(this.clock.now() - WAIT_FOR_PURCHASE_MS)} and not exists (
        select from gateway.purchases where purchases.payment_intent = reversals.payment_intent
      )
    `.execute(this.database);
  }
}
