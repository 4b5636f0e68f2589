import type { LogCursor, Notice, WebhookTerms } from '@meterbook/contracts';
import { timeAt } from '@meterbook/credits';
import { Clock, Database } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { type RawBuilder, sql } from 'kysely';
import type { NotifierTables } from '../schema';
import {
  type Attempt,
  isGone,
  isSuccess,
  type Message,
  RESPONSE_TIMEOUT_MS,
} from '../sending/send';

const LEASE_MS = RESPONSE_TIMEOUT_MS + 5_000;

/** How many of a webhook's deliveries, each of another account, may be under way at once. */
const MAX_CONCURRENCY = 16;

const FIRST_WAIT_MS = 5_000;
const MAX_WAIT_MS = 60 * 60 * 1_000;
const MAX_JITTER_RATIO = 0.2;
const RETRY_FOR_MS = 72 * MAX_WAIT_MS;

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

  /** Queues a notice from outside the log. A delivery's id comes from `id`, so a repeat adds none. */
  async addOnce(id: string, notice: Notice): Promise<void> {
    const { event, data } = notice;
    const now = this.clock.now();
    const { next_attempt_at, give_up_at } = scheduleFrom(now);
    await sql`
      insert into notifier.deliveries
        (id, webhook, event, account, body, next_attempt_at, give_up_at, created_at)
      select 'delivery_' || left(encode(sha256(convert_to(id || ${id}, 'UTF8')), 'hex'), 32), id,
        ${event}, ${data.account}, ${JSON.stringify(notice)}, ${next_attempt_at}, ${give_up_at},
        ${new Date(now)}
      from notifier.webhooks
      where (account = ${data.account} or account is null) and ${event} = any(events)
      for key share
      on conflict (id) do nothing`.execute(this.database);
  }

  async lease(maxWebhooks: number): Promise<Lease[]> {
    const statement = leaseDueWebhooks(maxWebhooks, LEASE_MS, this.clock.now());
    return (await statement.execute(this.database)).rows;
  }

  async record(delivery: DueDelivery, attempt: Attempt): Promise<void> {
    const now = this.clock.now();
    const { status, error } = attempt;
    const isLast = isSuccess(attempt) || isGone(attempt);
    const outcome = isLast
      ? { status: isSuccess(attempt) ? ('succeeded' as const) : ('failed' as const) }
      : { next_attempt_at: nextAttemptAt(delivery, attempt, now) };
    await this.database
      .updateTable('notifier.deliveries')
      .set({
        ...outcome,
        attempts: sql`attempts + 1`,
        last_attempt: JSON.stringify({ at: timeAt(now), status, error }),
      })
      .where('id', '=', delivery.id)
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

/**
 * Inserts a delivery, in the log's order, for each notice and each webhook that subscribes to it
 * and was created before its event.
 */
function insertDeliveries(notices: LoggedNotice[], now: number): RawBuilder<unknown> {
  const { next_attempt_at, give_up_at } = scheduleFrom(now);
  return sql`
    insert into notifier.deliveries
      (id, webhook, event, account, body, next_attempt_at, give_up_at, created_at)
    select 'delivery_' || replace(gen_random_uuid()::text, '-', ''), webhook.id,
      notice.event, notice.account, notice.body, ${next_attempt_at}, ${give_up_at}, ${new Date(now)}
    from unnest(
      ${notices.map(({ cursor }) => cursor)}::text[],
      ${notices.map(({ notice }) => notice.event)}::text[],
      ${notices.map(({ notice }) => notice.data.account)}::text[],
      ${notices.map(({ notice }) => JSON.stringify(notice))}::text[]
    ) with ordinality as notice (cursor, event, account, body, place)
    cross join lateral (
      select id from notifier.webhooks
      where (account = notice.account or account is null)
        and notice.event = any(events)
        and starts_after < notice.cursor
      -- A webhook that is being deleted is left out, instead of failing the statement.
      for key share
    ) as webhook
    order by notice.place`;
}

/**
 * Leases the webhooks that were served longest ago, each with its oldest due deliveries. It skips
 * through the index from one webhook's first delivery to the next one's, so that one long backlog
 * does not slow the query.
 */
function leaseDueWebhooks(maxWebhooks: number, leaseMs: number, now: number): RawBuilder<Lease> {
  const at = sql`${new Date(now)}::timestamptz`;
  return sql<Lease>`
    with recursive waiting (webhook, due_at) as (
      select '', null::timestamptz
      union all
      select next.* from waiting cross join lateral (
        select webhook, next_attempt_at from notifier.deliveries
        where status = 'pending' and webhook > waiting.webhook
        order by webhook, next_attempt_at
        limit 1
      ) as next
    ), chosen as (
      select id from notifier.webhooks
      where leased_until <= now() and id = any(array(select webhook from waiting where due_at <= ${at}))
      order by leased_until
      limit ${maxWebhooks}
      for no key update skip locked
    )
    update notifier.webhooks
    set leased_until = now() + ${leaseMs} * interval '1 millisecond'
    from chosen where webhooks.id = chosen.id
    returning webhooks.id as webhook, url, owner, secret, ${at} as "takenAt", (
      select json_agg(first) from (
        select distinct on (account) id, body, attempts from (
          select * from notifier.deliveries
          where webhook = webhooks.id and status = 'pending' and next_attempt_at <= ${at}
          order by next_attempt_at, position
          limit ${MAX_CONCURRENCY}
        ) as oldest
        order by account, next_attempt_at, position
      ) as first
    ) as deliveries`;
}

interface Schedule {
  next_attempt_at: Date;
  give_up_at: Date;
}

/** The schedule of a delivery that is queued now. */
export function scheduleFrom(now: number): Schedule {
  return { next_attempt_at: new Date(now), give_up_at: new Date(now + RETRY_FOR_MS) };
}

/**
 * Deliveries that failed together would all return together, so while others are being retried too,
 * a wait is shortened at random. It is never shorter than the receiver asked for.
 */
function nextAttemptAt(
  { id, attempts }: DueDelivery,
  { retryAfterMs = 0 }: Attempt,
  now: number,
): RawBuilder<Date> {
  const after = (waitMs: number): Date => new Date(now + Math.max(waitMs, retryAfterMs));
  const waitMs = waitAfter(attempts + 1);
  const jitteredMs = waitMs * (1 - MAX_JITTER_RATIO * Math.random());
  return sql<Date>`least(give_up_at, case
    when exists (
      select from notifier.deliveries as other
      where other.status = 'pending' and other.attempts > 0 and other.id <> ${id}
    ) then ${after(jitteredMs)}::timestamptz
    else ${after(waitMs)}::timestamptz
  end)`;
}

/** The wait doubles with each failure, up to an hour. */
export function waitAfter(failures: number): number {
  return Math.min(FIRST_WAIT_MS * 2 ** (failures - 1), MAX_WAIT_MS);
}
