import { type RawBuilder, sql } from 'kysely';
import type { Lease, LoggedNotice } from './delivery-queue';
import { scheduleFrom } from './retries';

/** How many of a webhook's deliveries, each of another account, may be under way at once. */
const MAX_CONCURRENCY = 16;

/**
 * Inserts a delivery, in the log's order, for each notice and each webhook that subscribes to it
 * and was created before its event.
 */
export function insertDeliveries(notices: LoggedNotice[], now: number): RawBuilder<unknown> {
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
export function leaseDueWebhooks(
  maxWebhooks: number,
  leaseMs: number,
  now: number,
): RawBuilder<Lease> {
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
