import { INDEX_PROBES_ONLY } from '../statements';

// The unique index alone would roll back the whole batch for one repeated key. This makes only that
// key's stream a conflict, by expecting a version that no stream has.
const APPEND_UNLESS_KEY_IS_TAKEN = `
  alter function event_store.append rename to append_at_versions;

  create function event_store.append(
    streams text[], expected_versions bigint[], event_counts integer[], event_offsets integer[],
    joined_bodies text, joined_hashes bytea, keys text[], members text[], topics text[],
    out accepted boolean[], out commit_end bigint
  ) language plpgsql ${INDEX_PROBES_ONLY} as $$
  declare
    -- Read into an array first. A loop over the query would open a cursor, which copies the arrays
    -- into a form where each subscript walks from the start.
    repeating integer[] := array(
      select s from (
        select s, event_offsets[s] + generate_series(1, event_counts[s]) as n
        from generate_subscripts(streams, 1) as s
      ) as places,
      lateral (
        select from event_store.events e
        where e.stream = streams[s] and e.key between keys[n] and keys[n]
        order by e.key limit 1
      ) as taken
    );
    place integer;
  begin
    foreach place in array repeating loop
      expected_versions[place] := -1;
    end loop;

    select * into accepted, commit_end from event_store.append_at_versions(
      streams, expected_versions, event_counts, event_offsets,
      joined_bodies, joined_hashes, keys, members, topics
    );
  end $$;`;

// The first key at or after a prefix starts with it, if any key does.
const FIND_KEY_PREFIXES = `
  create function event_store.find_key_prefixes(streams text[], prefixes text[])
  returns table (place bigint) language plpgsql stable ${INDEX_PROBES_ONLY} as $$ begin
    return query
    select given.place
    from unnest(streams, prefixes) with ordinality as given (stream, prefix, place),
    lateral (
      select e.key from event_store.events e
      where e.stream = given.stream and e.key >= given.prefix
      order by e.key limit 1
    ) as first
    where starts_with(first.key, given.prefix);
  end $$;`;

export const KEY_FUNCTIONS = APPEND_UNLESS_KEY_IS_TAKEN + FIND_KEY_PREFIXES;
