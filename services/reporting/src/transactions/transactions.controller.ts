import { type RequestContext, RespondsTo } from '@meterbook/bus';
import { pageOf, REPORTING, type RequestOf, type ResponseOf } from '@meterbook/contracts';
import { refuseField, TRANSACTION_TYPES } from '@meterbook/credits';
import { Database } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import type { SelectQueryBuilder } from 'kysely';
import { Projector } from '../projection/projector';
import { fromTransactionRow } from '../projection/rows';
import type { ReportTables } from '../schema';

type List = typeof REPORTING.listTransactions;
type Slice = typeof REPORTING.sliceTransactions;
type Table = 'reporting.transactions';

// A cursor is the version of the last transaction shown, which no later write can move.
const CURSOR = /^\d{1,15}$/;

const OTHER_THAN_CHARGES = TRANSACTION_TYPES.filter((type) => type !== 'charge');

@Controller()
export class TransactionsController {
  constructor(
    private readonly database: Database<ReportTables>,
    private readonly projector: Projector,
  ) {}

  @RespondsTo(REPORTING.listTransactions)
  async list(
    @Payload() request: RequestOf<List>,
    @Ctx() caller: RequestContext,
  ): Promise<ResponseOf<List>> {
    const { account, type, cursor, limit } = request;
    if (cursor !== undefined && !CURSOR.test(cursor)) {
      return refuseField('cursor', 'is not a cursor of this list');
    }
    const isStale = !(await this.projector.reaches(request, caller));

    let query = this.newestFirst(account).limit(limit + 1);
    // Until the table is analysed, the planner assumes that `= 'charge'` matches few rows, and
    // would sort all charges.
    if (type === 'charge') query = query.where('type', 'not in', OTHER_THAN_CHARGES);
    else if (type !== undefined) query = query.where('type', '=', type);
    if (cursor !== undefined) query = query.where('version', '<', cursor);
    const rows = await query.execute();
    return { ...pageOf(rows, limit, (row) => row.version, fromTransactionRow), isStale };
  }

  @RespondsTo(REPORTING.sliceTransactions)
  async slice(
    @Payload() request: RequestOf<Slice>,
    @Ctx() caller: RequestContext,
  ): Promise<ResponseOf<Slice>> {
    const isStale = !(await this.projector.reaches(request, caller));
    const rows = await this.newestFirst(request.account)
      .where('version', '<=', String(request.version))
      .offset(request.offset)
      .limit(request.limit)
      .execute();
    return { data: rows.map(fromTransactionRow), isStale };
  }

  private newestFirst(
    account: string,
  ): SelectQueryBuilder<ReportTables, Table, ReportTables[Table]> {
    return this.database
      .selectFrom('reporting.transactions')
      .selectAll()
      .where('account', '=', account)
      .orderBy('version', 'desc');
  }
}
