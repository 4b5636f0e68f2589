import { MAX_PATHS_PER_DAY, OTHER_ENDPOINT, type RequestBatch } from '@meterbook/contracts';
import { type RawBuilder, sql } from 'kysely';

/**
 * Serialises the replicas' writes. Otherwise two could each add a new path and pass an account's
 * daily limit of paths.
 */
export const lockRequests = sql`select pg_advisory_xact_lock('reporting.requests'::regclass::bigint)`;

/** Adds the batches that are new. A day's first paths keep their names, and the rest are `other`. */
export function addCounts(batches: RequestBatch[]): RawBuilder<unknown> {
  const counts = batches.flatMap(({ id, counts }) => counts.map((count) => ({ id, ...count })));
  return sql`
    with unseen as (
      insert into reporting.request_batches (id) select unnest(${batches.map(({ id }) => id)}::uuid[])
      on conflict do nothing returning id
    ),
    summed as (
      select account, day, endpoint, bool_and(is_path) as is_path, min(position) as position,
        sum(requests) as requests, sum(errors) as errors, sum(microseconds) as microseconds
      from rows from (
        json_to_recordset(${JSON.stringify(counts)}::json) as (
          id uuid, account text, day date, endpoint text, "isPath" boolean,
          requests bigint, errors bigint, microseconds numeric
        )
      ) with ordinality
        as count (id, account, day, endpoint, is_path, requests, errors, microseconds, position)
      where id in (select id from unseen)
      group by account, day, endpoint
    ),
    marked as materialized (
      select *, is_path and (
        select true from reporting.requests as stored
        where (stored.account, stored.day, stored.endpoint) = (summed.account, summed.day, summed.endpoint)
      ) is null as is_new_path
      from summed
    ),
    judged as (
      select *, case when is_new_path then
        count(*) filter (where is_new_path) over (partition by account, day order by position) + (
          select count(*) from reporting.requests as stored
          where (stored.account, stored.day) = (marked.account, marked.day) and stored.is_path
        ) > ${MAX_PATHS_PER_DAY}
        else false end as is_surplus
      from marked
    )
    insert into reporting.requests as stored
      (account, day, endpoint, is_path, requests, errors, microseconds)
    select account, day, case when is_surplus then ${OTHER_ENDPOINT} else endpoint end,
      bool_and(is_path and not is_surplus), sum(requests), sum(errors), sum(microseconds)
    from judged
    group by 1, 2, 3
    on conflict (account, day, endpoint) do update set
      is_path = stored.is_path and excluded.is_path,
      requests = stored.requests + excluded.requests,
      errors = stored.errors + excluded.errors,
      microseconds = stored.microseconds + excluded.microseconds`;
}

export const forgetOldBatches = sql`
  delete from reporting.request_batches where counted_at < now() - interval '1 day'`;
