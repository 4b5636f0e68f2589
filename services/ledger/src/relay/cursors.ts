import type { Cursor } from '@meterbook/event-store';
import { Database } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type { LedgerTables } from '../schema';

type Reader = LedgerTables['ledger.cursors']['reader'];

/**
 * How far the relay and the balance projection have read the log. Both are idempotent, so a cursor
 * that lags only repeats work.
 */
@Injectable()
export class Cursors {
  constructor(private readonly database: Database<LedgerTables>) {}

  async read(reader: Reader): Promise<Cursor> {
    const row = await this.database
      .selectFrom('ledger.cursors')
      .select('cursor')
      .where('reader', '=', reader)
      .executeTakeFirst();
    return row?.cursor ?? '';
  }

  async save(reader: Reader, cursor: Cursor): Promise<void> {
    await this.database
      .insertInto('ledger.cursors')
      .values({ reader, cursor })
      .onConflict((conflict) => conflict.column('reader').doUpdateSet({ cursor }))
      .execute();
  }
}
