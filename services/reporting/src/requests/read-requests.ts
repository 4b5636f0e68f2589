import { MAX_REPORT_ROWS, type RequestsQuery, type RequestsRow } from '@meterbook/contracts';
import { type Refused, refuseField } from '@meterbook/credits';
import { type Kysely, sql } from 'kysely';
import type { ReportTables } from '../schema';

export async function readRequests(
  database: Kysely<ReportTables>,
  { account, from = '-infinity', to = 'infinity' }: RequestsQuery,
): Promise<{ rows: RequestsRow[] } | Refused> {
  // Connections are in UTC. A `float8` arrives as a number, and holds any count exactly.
  const { rows } = await sql<RequestsRow>`
    select to_char(requests.day, 'YYYY-MM-DD') as day, endpoint,
      sum(requests)::float8 as requests, sum(errors)::float8 as errors,
      round(sum(microseconds) / sum(requests) / 1000, 1)::float8 as "averageMs"
    from reporting.requests
    where day >= ${from}::timestamptz::date and day < ${to}::timestamptz
      and ${from}::timestamptz < ${to}::timestamptz
      ${account === undefined ? sql`` : sql`and account = ${account}`}
    group by requests.day, endpoint
    order by requests.day, endpoint
    limit ${MAX_REPORT_ROWS + 1}`.execute(database);
  if (rows.length <= MAX_REPORT_ROWS) return { rows };

  const limit = MAX_REPORT_ROWS.toLocaleString('en');
  return refuseField('from', `gives more than ${limit} rows: narrow the range or name an account`);
}

export async function countRequests(
  database: Kysely<ReportTables>,
  account: string,
): Promise<number> {
  const { rows } = await sql<{ total: string | null }>`
    select sum(requests) as total from reporting.requests where account = ${account}`.execute(
    database,
  );
  return Number(rows[0]?.total ?? 0);
}
