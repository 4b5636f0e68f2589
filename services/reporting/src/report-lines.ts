import { MAX_REPORT_ROWS } from '@meterbook/contracts';
import { type Kysely, type RawBuilder, sql } from 'kysely';

const ROWS_PER_LINE = 100;

/**
 * A report's rows in their order, as lines for `replyWithLines`, or nothing if it has too many.
 * PostgreSQL writes the JSON, because the driver would parse tens of thousands of rows in one go. So
 * the query must cast each amount to text. `sums` are aggregates of a line's rows, after a comma.
 */
export async function readReportLines<Sums, Tables>(
  database: Kysely<Tables>,
  query: RawBuilder<unknown>,
  sums: RawBuilder<Sums> = sql``,
): Promise<({ text: string } & Sums)[] | undefined> {
  const { rows: lines } = await sql<{ text: string; last: string } & Sums>`
    select string_agg(json, ',' order by place) as text, max(place) as last ${sums}
    from (
      select *, row_to_json(report)::text as json, row_number() over () as place
      from (${query} limit ${sql.lit(MAX_REPORT_ROWS + 1)}) as report
    ) as numbered
    group by (place - 1) / ${sql.lit(ROWS_PER_LINE)}
    order by last`.execute(database);
  return Number(lines.at(-1)?.last) > MAX_REPORT_ROWS ? undefined : lines;
}
