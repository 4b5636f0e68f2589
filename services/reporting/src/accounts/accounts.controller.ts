import { RespondsTo } from '@meterbook/bus';
import {
  type AccountSearch,
  isId,
  type ListedAccount,
  LOOKUPS,
  type Page,
  pageOf,
  REPORTING,
  type RequestOf,
} from '@meterbook/contracts';
import { type Refused, refuseField, timeAt } from '@meterbook/credits';
import { Database } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { sql } from 'kysely';
import type { ReportTables } from '../schema';

// A cursor is the creation in milliseconds and then the id, in hexadecimal, so it sorts as they do.
const TIME_DIGITS = 12;
const CURSOR = new RegExp(`^([0-9a-d][0-9a-f]{${TIME_DIGITS - 1}})((?:[0-9a-f]{2})+)$`);

@Controller()
export class AccountsController {
  constructor(private readonly database: Database<ReportTables>) {}

  @RespondsTo(REPORTING.countAccounts)
  async count({ openedBefore }: RequestOf<typeof REPORTING.countAccounts>): Promise<number> {
    const { count } = await this.database
      .selectFrom('reporting.accounts')
      .select(({ fn }) => fn.countAll().as('count'))
      .where(sql<boolean>`created_at < ${openedBefore ?? 'infinity'}`)
      .executeTakeFirstOrThrow();
    return Number(count);
  }

  @RespondsTo(LOOKUPS.spellings)
  async findSpellings(foldedIds: string[]): Promise<string[]> {
    const rows = await this.database
      .selectFrom('reporting.accounts')
      .select('id')
      .where(
        sql<boolean>`rtrim(lower(id collate "C"), '.') in (select unnest(${foldedIds}::text[]))`,
      )
      .execute();
    return rows.map(({ id }) => id);
  }

  @RespondsTo(REPORTING.listAccounts)
  async list(search: AccountSearch): Promise<Page<ListedAccount> | Refused> {
    const { plan, closed, matching, cursor, limit } = search;
    const isClosed = sql<boolean>`exists (select from reporting.closings where id = accounts.id and is_closed)`;
    let query = this.database
      .selectFrom('reporting.accounts')
      .select(['id', 'created_at'])
      .where((row) => (closed ? isClosed : row.not(isClosed)))
      .orderBy('created_at', 'desc')
      .orderBy('id', 'desc')
      .limit(limit + 1);

    if (plan !== undefined) query = query.where('plan', '=', plan);
    if (matching) {
      const text = matching.text.toLowerCase();
      query = query.where(
        sql<boolean>`(strpos(lower(id), ${text}) > 0 or id = any(${matching.ids}::text[]))`,
      );
    }
    if (cursor !== undefined) {
      const last = readCursor(cursor);
      if (!last) return refuseField('cursor', 'is not a cursor of this list');
      query = query.where(sql<boolean>`(created_at, id) < (${last.createdAt}, ${last.id})`);
    }
    const rows = await query.execute();
    return pageOf(rows, limit, cursorOf, (row) => ({ id: row.id, cursor: cursorOf(row) }));
  }
}

function cursorOf({ id, created_at }: { id: string; created_at: Date }): string {
  const time = created_at.getTime().toString(16).padStart(TIME_DIGITS, '0');
  return time + Buffer.from(id).toString('hex');
}

function readCursor(cursor: string): { id: string; createdAt: string } | undefined {
  const [, time = '', name = ''] = CURSOR.exec(cursor) ?? [];
  const id = Buffer.from(name, 'hex').toString();
  return isId(id) ? { id, createdAt: timeAt(Number.parseInt(time, 16)) } : undefined;
}
