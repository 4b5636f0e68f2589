import { type LongReply, replyWithLines, RespondsTo } from '@meterbook/bus';
import {
  MAX_REPORT_ROWS,
  type RequestOf,
  REQUESTS,
  type RequestsQuery,
  type RequestsRow,
} from '@meterbook/contracts';
import { isRefused, type Refused, refuseField } from '@meterbook/credits';
import { Database } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { type Kysely, sql } from 'kysely';
import { readReportLines } from '../report-lines';
import type { ReportTables } from '../schema';

type Recent = typeof REQUESTS.readRecent;

@Controller()
export class RequestsController {
  constructor(private readonly database: Database<ReportTables>) {}

  @RespondsTo(REQUESTS.readReport)
  async report(query: RequestsQuery): Promise<LongReply | Refused> {
    const lines = await readRequests(this.database, query);
    return isRefused(lines) ? lines : replyWithLines({}, lines);
  }

  @RespondsTo(REQUESTS.readRecent)
  async recent(query: RequestOf<Recent>): Promise<LongReply | Refused> {
    // One snapshot, so that the total agrees with the rows.
    const snapshot = this.database.transaction().setIsolationLevel('repeatable read');
    const { lines, total } = await snapshot.execute(async (transaction) => ({
      lines: await readRequests(transaction, query),
      total: await countRequests(transaction, query.account),
    }));
    return isRefused(lines) ? lines : replyWithLines({ total }, lines);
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
): Promise<string[] | Refused> {
  // Connections are in UTC. A `float8` holds any count exactly, and is written with no trailing zeros.
  const report = sql<RequestsRow>`
    select to_char(requests.day, 'YYYY-MM-DD') as day, endpoint,
      sum(requests)::float8 as requests, sum(errors)::float8 as errors,
      round(sum(microseconds) / sum(requests) / 1000, 1)::float8 as "averageMs"
    from reporting.requests
    where day >= ${from}::timestamptz::date and day < ${to}::timestamptz
      and ${from}::timestamptz < ${to}::timestamptz
      ${account === undefined ? sql`` : sql`and account = ${account}`}
    group by requests.day, endpoint
    order by requests.day, endpoint`;
  const lines = await readReportLines(database, report);
  if (lines) return lines.map(({ text }) => text);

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
