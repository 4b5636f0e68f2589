import { RespondsTo } from '@meterbook/bus';
import {
  type RequestOf,
  REQUESTS,
  type RequestsQuery,
  type ResponseOf,
} from '@meterbook/contracts';
import { isRefused } from '@meterbook/credits';
import { Database } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import type { ReportTables } from '../schema';
import { countRequests, readRequests } from './read-requests';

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
