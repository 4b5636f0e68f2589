import { RespondsTo } from '@meterbook/bus';
import {
  MAX_REPORT_ROWS,
  type RequestOf,
  REQUESTS,
  type RequestsQuery,
  type RequestsRow,
  type ResponseOf,
} from '@meterbook/contracts';
import { isRefused, type Refused, refuseField } from '@meterbook/credits';
import { Database } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { type Kysely, sql } from 'kysely';
import type { ReportTables } from '../schema';

type Recent = typeof REQUESTS.readRecent;

@Controller()
export class RequestsController {
  constructor(private readonly database: Database<ReportTables>) {}

  @RespondsTo(REQUESTS.readReport)
  report(query: RequestsQuery): Promise<ResponseOf<typeof REQUESTS.readReport>> {
    return readRequests(this.database, query);
  }

  @RespondsTo(REQUESTS.readRecent)
  recent(query: RequestOf<Recent>): Promise<ResponseOf<Recent>> {
    // One snapshot, so that the total agrees with the rows.
    const snapshot = this.database.transaction().setIsolationLevel('repeatable read');
    return snapshot.execute(async (transaction) => {
      const report = await readRequests(transaction, query);
      if (isRefused(report)) return report;
      return { ...report, total: await countRequests(transaction, query.account) };
    });
  }

  @RespondsTo(REQUESTS.readPlan)
  async plan({ account }: { account: string }): Promise<string | null> {
    const row = await this.database
      .selectFrom('reporting.accounts')
      .select('plan')
      .where('id', '=', account)
      .executeTakeFirst();
    return row?.plan ?? null;
  }
}

async function readRequests(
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

async function countRequests(database: Kysely<ReportTables>, account: string): Promise<number> {
  const { rows } = await sql<{ total: string | null }>`
    select sum(requests) as total from reporting.requests where account = ${account}`.execute(
    database,
  );
  return Number(rows[0]?.total ?? 0);
}
