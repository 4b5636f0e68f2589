/**
 * Each slice of the accounts has its own cursor, and `progress` keeps the lowest. That is the one
 * cursor that version 1 knows, and triggers let version 1 move it only while all slices are at it.
 *
 * Every writer locks in this order: its slices, its accounts' rows, the rows that sum all accounts,
 * and `progress`. Version 1 locks `progress` first, so a trigger has it lock all slices before that.
 */
export const slices = `
  create table reporting.slices (
    slice smallint primary key,
    cursor text collate "C" not null
  ) with (fillfactor = 10);

  -- Who shares the slices. It is renewed twice a second, so losing it does no harm.
  create unlogged table reporting.replicas (
    id text collate "C" primary key,
    expires_at timestamptz not null
  );

  create function reporting.is_fenced() returns boolean language plpgsql as $$
  begin
    return exists (
      select from pg_trigger
      where tgrelid = 'reporting.progress'::text::regclass and tgname = 'move_all_slices'
    );
  end $$;

  -- Moves some slices' cursors, unless one of them is not where the caller read it.
  create function reporting.move_slices(moved smallint[], afters text[], page_end text)
  returns boolean language plpgsql as $$
  begin
    perform from reporting.slices where slice = any(moved) order by slice for update;
    if not reporting.is_fenced() or exists (
      select * from unnest(moved, afters) except select slice, cursor from reporting.slices
    ) then
      return false;
    end if;
    update reporting.slices set cursor = page_end where slice = any(moved);
    return true;
  end $$;

  -- The lock comes first, so that the later of two writers sees the slices of both.
  create function reporting.raise_progress() returns void language plpgsql as $$
  begin
    perform set_config('meterbook.writes_slices', 'on', true);
    perform from reporting.progress for update;
    update reporting.progress set cursor = lowest
    from (select min(cursor) as lowest from reporting.slices) as found where cursor <> lowest;
  end $$;

  create function reporting.admit_version_1() returns trigger
  language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
  declare
    is_level boolean := (select min(cursor) = max(cursor) from reporting.slices);
  begin
    if not is_level then
      if not exists (select from reporting.replicas where id <> 'version 1' and expires_at > now()) then
        raise exception 'A later release left the reports at several cursors. %',
          'Start one of its reporting replicas and stop it again, or run "meterbook rebuild".';
      end if;
      -- Version 1 tries again without a pause when it has not moved the cursor.
      perform pg_sleep(0.1);
    end if;
    perform from reporting.slices order by slice for update;
    insert into reporting.replicas values ('version 1', now() + interval '1 minute')
    on conflict (id) do update set expires_at = excluded.expires_at;
    return null;
  end $$;

  create function reporting.move_all_slices() returns trigger
  language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
  begin
    if exists (select from reporting.slices where cursor <> old.cursor) then
      return null;
    end if;
    update reporting.slices set cursor = new.cursor;
    return new;
  end $$;

  -- A rebuild of any release replaces progress with a table that has no triggers, and that is right
  -- for every account. No slice is written until this has started them all from there.
  create function reporting.fence_progress() returns void
  language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
  begin
    if reporting.is_fenced() then return; end if;
    lock reporting.progress in exclusive mode;
    if reporting.is_fenced() then return; end if;

    delete from reporting.slices;
    insert into reporting.slices select generate_series(0, 23), cursor from reporting.progress;
    create trigger admit_version_1 before update on reporting.progress for each statement
      when (current_setting('meterbook.writes_slices', true) is distinct from 'on')
      execute function reporting.admit_version_1();
    create trigger move_all_slices before update on reporting.progress for each row
      when (current_setting('meterbook.writes_slices', true) is distinct from 'on')
      execute function reporting.move_all_slices();
  end $$;

  select reporting.fence_progress();
`;
