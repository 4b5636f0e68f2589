import type { PreparedStatement } from '@meterbook/runtime';

/** An account's windows after a batch. A `bigint` arrives as text. */
export interface WindowsRow {
  account: string;
  minute: string;
  minute_calls: string;
  day_calls: string;
  /** How many of the batch's calls found room in both windows. */
  admitted: number;
}

/**
 * Takes the minute, and then lists of accounts, their calls and their two limits. `least` skips a
 * null, which is no limit.
 *
 * Every replica locks rows in the order of their accounts, so none waits for another in a circle.
 * A replica whose clock is a little behind counts in the newer minute, and never reopens the old
 * one. A row further ahead than that comes from a wrong clock, and must not block its account.
 */
export const ADVANCE_WINDOWS: PreparedStatement = {
  name: 'gateway-advance-windows',
  text: `
    insert into gateway.rate_windows as stored
      (account, minute, minute_calls, day_calls, minute_limit, day_limit, admitted)
    select account, $1::bigint, wanted, wanted, minute_limit, day_limit, wanted
    from unnest($2::text[], $3::integer[], $4::integer[], $5::integer[])
        as batch (account, calls, minute_limit, day_limit),
      least(calls, minute_limit, day_limit) as wanted
    order by account collate "C"
    on conflict (account) do update
    set (minute, minute_calls, day_calls, minute_limit, day_limit, admitted) = (
      select current.minute, used.in_minute + room, used.in_day + room,
        excluded.minute_limit, excluded.day_limit, room
      from (
          select case stored.minute when excluded.minute + 1 then stored.minute
            else excluded.minute end as minute
        ) as current,
        lateral (
          select
            case stored.minute when current.minute then stored.minute_calls else 0 end as in_minute,
            case stored.minute / 1440 when current.minute / 1440 then stored.day_calls
              else 0 end as in_day
        ) as used,
        greatest(0, least(
          excluded.admitted,
          excluded.minute_limit - used.in_minute,
          excluded.day_limit - used.in_day
        )) as room
    )
    returning account, minute, minute_calls, day_calls, admitted`,
};
