import type { Database } from '@meterbook/runtime';
import type { Cursor } from '../event-store';
import { callFunction, INDEX_PROBES_ONLY, run } from '../statements';
import type { Log } from './log';

export const STREAM_LIST = `
  create table event_store.kurrent_streams (stream text collate "C" primary key);

  -- Every stream that began at or before this cursor is in kurrent_streams.
  create table event_store.kurrent_streams_cursor (
    is_only_row boolean primary key default true check (is_only_row),
    cursor text collate "C" not null
  );
  insert into event_store.kurrent_streams_cursor (cursor) values ('');

  create function event_store.kurrent_add_streams(streams text[], from_cursor text, to_cursor text)
  returns void language plpgsql as $$ begin
    update event_store.kurrent_streams_cursor c set cursor = to_cursor where c.cursor = from_cursor;
    if found then
      insert into event_store.kurrent_streams select unnest(streams) on conflict do nothing;
    end if;
  end $$;

  create function event_store.kurrent_list_streams(after_stream text, most bigint)
  returns setof event_store.kurrent_streams
  language plpgsql stable ${INDEX_PROBES_ONLY} as $$ begin
    return query
    select * from event_store.kurrent_streams s where s.stream > after_stream
    order by s.stream limit most;
  end $$;`;

const READ_CURSOR = {
  name: 'event_store.kurrent_streams_cursor',
  text: 'select cursor from event_store.kurrent_streams_cursor',
};

const PAGE_SIZE = 1_000;

/** KurrentDB cannot list streams by name, so their names are gathered from the log when asked. */
export class StreamList {
  constructor(
    private readonly database: Database,
    private readonly log: Log,
  ) {}

  async list(after: string, limit: number): Promise<string[]> {
    await this.catchUp(await this.log.head());
    const rows = await callFunction<{ stream: string }>(this.database, 'kurrent_list_streams', {
      after_stream: after,
      most: limit,
    });
    return rows.map(({ stream }) => stream);
  }

  // Each iteration reads the cursor again, because another process may have moved it.
  private async catchUp(head: Cursor): Promise<void> {
    for (let cursor = await this.cursor(); cursor < head; cursor = await this.cursor()) {
      const page = await this.log.read(cursor, PAGE_SIZE);
      if (page.cursor === cursor) return;
      const begun = page.events.filter(({ version }) => version === 1).map(({ stream }) => stream);
      await callFunction(this.database, 'kurrent_add_streams', {
        streams: begun,
        from_cursor: cursor,
        to_cursor: page.cursor,
      });
    }
  }

  private async cursor(): Promise<Cursor> {
    const [row] = await run<{ cursor: Cursor }>(this.database, READ_CURSOR, []);
    if (!row) throw new Error('The row of event_store.kurrent_streams_cursor is missing');
    return row.cursor;
  }
}
