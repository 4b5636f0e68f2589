import type { Database } from '@meterbook/runtime';
import type { Cursor } from '../event-store';
import { functionCall, run } from '../statements';
import type { Log } from './log';

const READ_CURSOR = {
  name: 'event_store.kurrent_streams_cursor',
  text: 'select cursor from event_store.kurrent_streams_cursor',
};
const ADD_STREAMS = functionCall('kurrent_add_streams', 3);
const LIST_STREAMS = functionCall('kurrent_list_streams', 2);

const PAGE_SIZE = 1_000;

/** KurrentDB cannot list streams by name, so their names are gathered from the log when asked. */
export class StreamList {
  constructor(
    private readonly database: Database,
    private readonly log: Log,
  ) {}

  async list(after: string, limit: number): Promise<string[]> {
    await this.catchUp(await this.log.head());
    const rows = await run<{ stream: string }>(this.database, LIST_STREAMS, [after, limit]);
    return rows.map(({ stream }) => stream);
  }

  // Each iteration reads the cursor again, because another process may have moved it.
  private async catchUp(head: Cursor): Promise<void> {
    for (let cursor = await this.cursor(); cursor < head; cursor = await this.cursor()) {
      const page = await this.log.read(cursor, PAGE_SIZE);
      if (page.cursor === cursor) return;
      const begun = page.events.filter(({ version }) => version === 1).map(({ stream }) => stream);
      await run(this.database, ADD_STREAMS, [begun, cursor, page.cursor]);
    }
  }

  private async cursor(): Promise<Cursor> {
    const [row] = await run<{ cursor: Cursor }>(this.database, READ_CURSOR, []);
    if (!row) throw new Error('The row of event_store.kurrent_streams_cursor is missing');
    return row.cursor;
  }
}
