import { INDEX_PROBES_ONLY } from '../statements';

// `place` is the number of the lookup that a row belongs to, from 1. In the log it is the position.
const RETURNS_EVENTS = `
  returns table (place bigint, stream text, version bigint, body text, hash text)
  language plpgsql stable ${INDEX_PROBES_ONLY}`;

const EVENT = `e.stream, e.version, e.body::text, encode(e.hash, 'hex')`;

// A label is matched with `between`, because with `=` the planner would drop it from the `order
// by`. Only the label's own index has that order, so the planner cannot choose to filter a whole
// stream.
const FIND = `
  create function event_store.find(streams text[], versions bigint[], labels text[], names text[])
  ${RETURNS_EVENTS} as $$ begin
    return query
    select given.place, ${EVENT}
    from unnest(streams, versions, labels, names)
      with ordinality as given (stream, version, label, name, place),
    lateral (
      (select * from event_store.events e
       where given.label is null and e.stream = given.stream
         and e.version between given.version and given.version
       order by e.version limit 1)
      union all
      (select * from event_store.events e
       where given.label = 'key' and e.stream = given.stream
         and e.key between given.name and given.name
       order by e.key limit 1)
      union all
      (select * from event_store.events e
       where given.label = 'member' and e.stream = given.stream
         and e.member between given.name and given.name
       order by e.member desc, e.version desc limit 1)
      union all
      (select * from event_store.events e
       where given.label = 'topic' and e.stream = given.stream
         and e.topic between given.name and given.name
       order by e.topic desc, e.version desc limit 1)
    ) as e;
  end $$;`;

const READ_FORWARD = `
  create function event_store.read_forward(streams text[], after_versions bigint[], most bigint)
  ${RETURNS_EVENTS} as $$ begin
    return query
    select given.place, ${EVENT}
    from unnest(streams, after_versions) with ordinality as given (stream, version, place),
    lateral (
      select * from event_store.events e
      where e.stream = given.stream and e.version > given.version
      order by e.version limit most
    ) as e;
  end $$;`;

const READ_BACKWARD = `
  create function event_store.read_backward(
    of_stream text, on_topic text, before_version bigint, most bigint
  ) ${RETURNS_EVENTS} as $$ begin
    if on_topic is null then
      return query
      select 1::bigint, ${EVENT} from event_store.events e
      where e.stream = of_stream and e.version < before_version
      order by e.version desc limit most;
    else
      return query
      select 1::bigint, ${EVENT} from event_store.events e
      where e.stream = of_stream and e.topic between on_topic and on_topic
        and e.version < before_version
      order by e.topic desc, e.version desc limit most;
    end if;
  end $$;`;

const LAST_POSITION = `
  create function event_store.last_position(out place bigint)
  language plpgsql stable ${INDEX_PROBES_ONLY} as $$ begin
    place := (select coalesce(max(c.last_position), 0) from event_store.commits c);
  end $$;`;

// The last row holds only the page's end position, because the event at that position may have been
// deleted. A run is one stream's part of a commit, and its version plus its shift is a position.
const READ_LOG = `
  create function event_store.read_log(after_position bigint, most bigint)
  ${RETURNS_EVENTS} as $$
  declare
    page_end bigint := least(after_position + most, event_store.last_position());
    last_commit bigint :=
      (select min(c.last_position) from event_store.commits c where c.last_position >= page_end);
  begin
    return query
    select e.version + run.shift, ${EVENT}
    from event_store.commits c,
    lateral (
      select r.stream, r.version + 1 as first_version, r.version + r.count as last_version,
        c.last_position - c.event_count + sum(r.count) over (order by r.place)
          - (r.version + r.count) as shift
      from unnest(c.streams, c.after_versions, c.event_counts)
        with ordinality as r (stream, version, count, place)
    ) as run,
    lateral (
      select * from event_store.events e
      where run.last_version + run.shift > after_position
        and run.first_version + run.shift <= page_end
        and e.stream = run.stream
        and e.version >= greatest(run.first_version, after_position + 1 - run.shift)
        and e.version <= least(run.last_version, page_end - run.shift)
      order by e.version limit most
    ) as e
    where c.last_position > after_position and c.last_position <= last_commit
    order by c.last_position;

    place := page_end;
    return next;
  end $$;`;

// Each step jumps to the next name, however many events the last one has.
const LIST_STREAMS = `
  create function event_store.list_streams(after_stream text, most bigint)
  returns table (stream text) language plpgsql stable ${INDEX_PROBES_ONLY} as $$ begin
    stream := after_stream;
    for step in 1..most loop
      stream := (
        select e.stream from event_store.events e
        where e.stream > list_streams.stream order by e.stream, e.version limit 1
      );
      exit when stream is null;
      return next;
    end loop;
  end $$;`;

export const READ_FUNCTIONS =
  FIND + READ_FORWARD + READ_BACKWARD + LAST_POSITION + READ_LOG + LIST_STREAMS;
