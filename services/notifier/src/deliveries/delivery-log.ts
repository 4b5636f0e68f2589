import type { Delivery, NOTIFIER, Page, RequestOf } from '@meterbook/contracts';
import { Clock, Database, Logger, Loop, pageByPosition } from '@meterbook/runtime';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { type Selectable, sql } from 'kysely';
import type { NotifierTables } from '../schema';
import { scheduleFrom } from './delivery-queue';

const KEEP_FOR_MS = 30 * 24 * 60 * 60 * 1_000;
const MAX_SUCCESSES_KEPT = 10_000;
const CLEAN_EVERY_MS = 60 * 60 * 1_000;
const MAX_DELETED_AT_ONCE = 5_000;

/** Lists and requeues deliveries, and deletes old ones that have ended. */
@Injectable()
export class DeliveryLog implements OnModuleInit, OnModuleDestroy {
  private readonly cleaning: Loop;

  constructor(
    private readonly database: Database<NotifierTables>,
    private readonly clock: Clock,
    logger: Logger,
  ) {
    const step = (): Promise<boolean> => this.cleanUp();
    this.cleaning = new Loop({
      task: 'clean the delivery log',
      logger,
      pauseMs: CLEAN_EVERY_MS,
      step,
    });
  }

  onModuleInit(): void {
    this.cleaning.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.cleaning.stop();
  }

  list(request: RequestOf<typeof NOTIFIER.listDeliveries>): Promise<Page<Delivery>> {
    const { cursor, limit, ...filter } = request;
    const query = this.database
      .selectFrom('notifier.deliveries')
      .selectAll()
      .where((row) => row.and(filter));
    return pageByPosition(query, { cursor, limit }, toDelivery);
  }

  /** Makes a delivery due now, whatever its status, and restarts its 72 hours of retries. */
  async requeue(webhook: string, id: string): Promise<Delivery | undefined> {
    const row = await this.database
      .updateTable('notifier.deliveries')
      .set({ status: 'pending', ...scheduleFrom(this.clock.now()) })
      .where((each) => each.and({ webhook, id }))
      .returningAll()
      .executeTakeFirst();
    return row && toDelivery(row);
  }

  /** Returns whether there may be more to delete. */
  private async cleanUp(): Promise<boolean> {
    const { numAffectedRows } = await sql`
      delete from notifier.deliveries where status <> 'pending' and id in (
        select id from notifier.deliveries
        where status <> 'pending' and created_at < ${new Date(this.clock.now() - KEEP_FOR_MS)}
        union all
        select surplus.id from notifier.webhooks cross join lateral (
          select id from notifier.deliveries where webhook = webhooks.id and status = 'succeeded'
          order by position desc offset ${MAX_SUCCESSES_KEPT}
        ) as surplus
        limit ${MAX_DELETED_AT_ONCE}
      )`.execute(this.database);
    return numAffectedRows !== 0n;
  }
}

function toDelivery(row: Selectable<NotifierTables['notifier.deliveries']>): Delivery {
  const { id, event, account, status, attempts } = row;
  return {
    id,
    event,
    account,
    payload: JSON.parse(row.body),
    status,
    attempts,
    lastAttempt: row.last_attempt,
    nextAttemptAt: status === 'pending' ? row.next_attempt_at.toISOString() : null,
    createdAt: row.created_at.toISOString(),
  };
}
