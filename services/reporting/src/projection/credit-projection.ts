import { type FeedPage, sliceOf, SLICES } from '@meterbook/clients';
import type { LogCursor } from '@meterbook/contracts';
import type { Database } from '@meterbook/runtime';
import { applyToSlices, rowsOf } from './apply-page.sql';

/** Some slices of the accounts, each with the cursor up to which its events are applied. */
export type SliceCursors = ReadonlyMap<number, LogCursor>;

const READ_PROGRESS = { name: 'reporting.cursor', text: 'select cursor from reporting.progress' };
const READ_SLICES = {
  name: 'reporting.slices',
  timeoutMs: 5_000,
  text: `select slice, slices.cursor, progress.cursor as lowest,
      (select reporting.is_fenced()) as "isFenced"
    from reporting.progress, reporting.slices`,
};
const READ_TABLE_ID = { name: '', text: 'select tableoid as id from reporting.progress' };
const FENCE = { name: '', text: 'select reporting.fence_progress()' };

interface SliceRow {
  slice: number;
  cursor: LogCursor;
  isFenced: boolean;
  lowest: LogCursor;
}

/** The projection of credit events into the live report tables, with one statement for each page. */
export class CreditProjection {
  constructor(private readonly database: Database) {}

  /** The cursor up to which every account's events are applied. */
  async readCursor(): Promise<LogCursor> {
    const [row] = await this.database.runPrepared<{ cursor: LogCursor }>(READ_PROGRESS, []);
    if (!row) throw new Error('The row of reporting.progress is missing: run a rebuild');
    return row.cursor;
  }

  async readTableId(): Promise<number | undefined> {
    const [row] = await this.database.runPrepared<{ id: number }>(READ_TABLE_ID, []);
    return row?.id;
  }

  /** After a rebuild by version 1, the slices' own rows are out of date until `apply` next runs. */
  async readSlices(): Promise<SliceCursors> {
    const rows = await this.database.runPrepared<SliceRow>(READ_SLICES, []);
    if (rows.length !== SLICES.length) {
      throw new Error('Rows of reporting.progress or reporting.slices are missing: run a rebuild');
    }
    return new Map(rows.map((row) => [row.slice, row.isFenced ? row.cursor : row.lowest]));
  }

  /**
   * Applies a page to those of the slices that lack some of it. None may be before its start.
   * Returns false, and changes nothing, if one of them has moved since its cursor was read.
   */
  async apply(cursors: SliceCursors, { events, cursor }: FeedPage): Promise<boolean> {
    const lacking = events.filter(
      (event) => event.cursor > (cursors.get(sliceOf(event.data.account)) ?? cursor),
    );
    const moved = [...cursors].filter(([, after]) => after < cursor);
    const page = { moved, cursor, ...rowsOf(lacking.map(({ data }) => data)) };
    const values = applyToSlices.parameters.valuesOf(page);
    if ((await this.database.runPrepared(applyToSlices, values)).length > 0) return true;

    await this.database.runPrepared(FENCE, []);
    return false;
  }
}

export function lowestOf(cursors: SliceCursors): LogCursor {
  return [...cursors.values()].sort()[0] ?? '';
}

export function highestOf(cursors: SliceCursors): LogCursor {
  return [...cursors.values()].sort().at(-1) ?? '';
}
