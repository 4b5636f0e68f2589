import { Batcher } from '@meterbook/bus';
import { Clock, Database, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { type Admission, admissionAt, MINUTE_MS, type RateLimit } from './admission';
import { ADVANCE_WINDOWS, type WindowsRow } from './advance-windows.sql';

// A call may wait for the batch before its own, and so twice this long.
const BATCH_TIMEOUT_MS = 2_000;
const MAX_CALLS_WAITING = 30_000;

interface Call {
  account: string;
  limit: RateLimit;
}

/** Counts calls in their account's minute and day. PostgreSQL keeps the count for all replicas. */
@Injectable()
export class RateWindows {
  // One batch at a time: more would only queue for the same rows, each holding a connection.
  private readonly batcher = new Batcher<Call, Admission>({
    send: (calls) => withinDeadline(this.advance(calls), BATCH_TIMEOUT_MS, 'PostgreSQL'),
    capacity: MAX_CALLS_WAITING,
    concurrency: 1,
  });

  constructor(
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  /** Takes a place in both windows, or in neither. */
  take(account: string, limit: RateLimit): Promise<Admission> {
    return this.batcher.submit({ account, limit });
  }

  private async advance(calls: Call[]): Promise<Admission[]> {
    const byAccount = new Map<string, { limit: RateLimit; indexes: number[] }>();
    for (const [index, { account, limit }] of calls.entries()) {
      const indexes = byAccount.get(account)?.indexes ?? [];
      indexes.push(index);
      byAccount.set(account, { limit, indexes });
    }

    const demands = [...byAccount.values()];
    const rows = await this.database.runPrepared<WindowsRow>(ADVANCE_WINDOWS, [
      Math.floor(this.clock.now() / MINUTE_MS),
      [...byAccount.keys()],
      demands.map(({ indexes }) => indexes.length),
      demands.map(({ limit }) => limit.perMinute),
      demands.map(({ limit }) => limit.perDay),
    ]);

    const admissions = new Array<Admission>(calls.length);
    for (const row of rows) {
      const demand = byAccount.get(row.account);
      demand?.indexes.forEach((index, position) => {
        admissions[index] = admissionAt(position, row, demand.limit);
      });
    }
    return admissions;
  }
}
