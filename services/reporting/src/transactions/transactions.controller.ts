import { NoResponder, type RequestContext, RespondsTo } from '@meterbook/bus';
import { LedgerClient } from '@meterbook/clients';
import { REPORTING, type RequestOf, type ResponseOf } from '@meterbook/contracts';
import { isRefused, type TransactionEvent } from '@meterbook/credits';
import { Database } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import { Projector } from '../projection/projector';
import { fromTransactionRow } from '../projection/rows';
import type { ReportTables } from '../schema';
import { eventsOf } from './events';
import { type Row, searchTransactions } from './search';

type List = typeof REPORTING.listTransactions;
type Find = typeof REPORTING.findTransactions;
type Slice = typeof REPORTING.sliceTransactions;

@Controller()
export class TransactionsController {
  constructor(
    private readonly database: Database<ReportTables>,
    private readonly projector: Projector,
    private readonly ledger: LedgerClient,
  ) {}

  @RespondsTo(REPORTING.listTransactions)
  async list(
    @Payload() request: RequestOf<List>,
    @Ctx() caller: RequestContext,
  ): Promise<ResponseOf<List>> {
    const isStale = !(await this.projector.reaches(request, caller));
    const found = await searchTransactions(
      this.database as Database,
      (rows) => this.eventsIfServed(rows),
      request,
      caller.deadline,
    );
    return isRefused(found) ? found : { data: found.data, nextCursor: found.nextCursor, isStale };
  }

  @RespondsTo(REPORTING.findTransactions)
  find({ searchMs, ...request }: RequestOf<Find>): Promise<ResponseOf<Find>> {
    return searchTransactions(
      this.database as Database,
      (rows) => eventsOf(this.ledger, rows),
      request,
      Date.now() + searchMs,
    );
  }

  @RespondsTo(REPORTING.sliceTransactions)
  async slice(
    @Payload() request: RequestOf<Slice>,
    @Ctx() caller: RequestContext,
  ): Promise<ResponseOf<Slice>> {
    const isStale = !(await this.projector.reaches(request, caller));
    const rows = await this.database
      .selectFrom('reporting.transactions')
      .selectAll()
      .where('account', '=', request.account)
      .where('version', '<=', String(request.version))
      .orderBy('version', 'desc')
      .offset(request.offset)
      .limit(request.limit)
      .execute();
    return { data: rows.map(fromTransactionRow), isStale };
  }

  /** A version 1 ledger cannot be asked for events. Beside one, the list is what version 1 showed. */
  private async eventsIfServed(rows: Row[]): Promise<Map<object, TransactionEvent | undefined>> {
    try {
      return await eventsOf(this.ledger, rows);
    } catch (error) {
      if (error instanceof NoResponder) return new Map();
      throw error;
    }
  }
}
