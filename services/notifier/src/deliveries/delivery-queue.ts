import type { LogCursor, WebhookTerms } from '@meterbook/contracts';
import { timeAt } from '@meterbook/credits';
import { Clock, Database } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { Notice } from '../following/notices';
import type { NotifierTables } from '../schema';
import { type Attempt, isSuccess, type Message, RESPONSE_TIMEOUT_MS } from '../sending/send';
import { insertDeliveries, leaseDueWebhooks } from './delivery-queue.sql';
import { waitAfter } from './retries';

const LEASE_MS = RESPONSE_TIMEOUT_MS + 5_000;

export interface LoggedNotice {
  notice: Notice;
  /** The cursor just after its event. */
  cursor: LogCursor;
}

export interface DueDelivery extends Message {
  attempts: number;
}

/** A webhook that this replica alone sends to, for as long as one attempt may take. */
export interface Lease extends Pick<WebhookTerms, 'url' | 'owner'> {
  webhook: string;
  secret: string;
  takenAt: Date;
  /** At most one for each account, so that an account's webhooks leave in order. */
  deliveries: DueDelivery[];
}

/** The deliveries that are still to be made. Replicas share them by leasing whole webhooks. */
@Injectable()
export class DeliveryQueue {
  constructor(
    private readonly database: Database<NotifierTables>,
    private readonly clock: Clock,
  ) {}

  async readCursor(): Promise<LogCursor> {
    const query = this.database.selectFrom('notifier.progress').select('cursor');
    return (await query.executeTakeFirstOrThrow()).cursor;
  }

  /**
   * Saves the cursor and queues deliveries for the notices up to it, in one transaction. Returns
   * whether any were queued.
   */
  add(notices: LoggedNotice[], cursor: LogCursor): Promise<boolean> {
    return this.database.transaction().execute(async (transaction) => {
      const progress = transaction.selectFrom('notifier.progress').select('cursor').forUpdate();
      const { cursor: saved } = await progress.executeTakeFirstOrThrow();
      if (cursor <= saved) return false;
      await transaction.updateTable('notifier.progress').set({ cursor }).execute();

      const unseen = notices.filter((each) => each.cursor > saved);
      if (unseen.length === 0) return false;
      const added = await insertDeliveries(unseen, this.clock.now()).execute(transaction);
      return added.numAffectedRows !== 0n;
    });
  }

  async lease(maxWebhooks: number): Promise<Lease[]> {
    const statement = leaseDueWebhooks(maxWebhooks, LEASE_MS, this.clock.now());
    return (await statement.execute(this.database)).rows;
  }

  async record({ id, attempts }: DueDelivery, attempt: Attempt): Promise<void> {
    const now = this.clock.now();
    const retryAt = new Date(now + waitAfter(attempts + 1));
    const outcome = isSuccess(attempt)
      ? { status: 'succeeded' as const }
      : { next_attempt_at: sql<Date>`least(${retryAt}, give_up_at)` };
    await this.database
      .updateTable('notifier.deliveries')
      .set({
        ...outcome,
        attempts: sql`attempts + 1`,
        last_attempt: JSON.stringify({ at: timeAt(now), ...attempt }),
      })
      .where('id', '=', id)
      .execute();
  }

  /**
   * Marks as failed all of a webhook's deliveries that are past their 72 hours, even those never
   * attempted, which bounds its queue. Call it only after the receiver has failed, so that an
   * outage of Meterbook itself loses no delivery.
   */
  async giveUpOverdue({ webhook, takenAt }: Lease): Promise<number> {
    const { numUpdatedRows } = await this.database
      .updateTable('notifier.deliveries')
      .set({ status: 'failed' })
      .where((row) => row.and({ webhook, status: 'pending' }))
      .where('give_up_at', '<=', takenAt)
      .executeTakeFirstOrThrow();
    return Number(numUpdatedRows);
  }

  async release(webhook: string): Promise<void> {
    await this.database
      .updateTable('notifier.webhooks')
      .set({ leased_until: sql`now()` })
      .where('id', '=', webhook)
      .execute();
  }
}
