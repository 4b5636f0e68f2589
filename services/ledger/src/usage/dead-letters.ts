import { hash } from 'node:crypto';
import type { DeadLetter, Page, PageRequest } from '@meterbook/contracts';
import { timeAt } from '@meterbook/credits';
import { Database, pageByPosition } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { LedgerTables } from '../schema';

const ROWS_PER_INSERT = 1_000;
const MAX_PAGE_BYTES = 8 * 1024 * 1024;

export interface Rejection {
  json: string;
  code: string;
  message: string;
  arrivedAt: number;
}

/**
 * Usage events that could not be charged, each with its reason, until an operator retries or
 * deletes them.
 */
@Injectable()
export class DeadLetters {
  constructor(private readonly database: Database<LedgerTables>) {}

  /** A dead letter's id is the hash of its payload, so a redelivered event adds no second row. */
  async keep(rejections: readonly Rejection[]): Promise<void> {
    const byId = new Map(rejections.map((rejection) => [idOf(rejection.json), rejection]));
    const rows = [...byId].map(([id, { json, code, message, arrivedAt }]) => ({
      id,
      code,
      message,
      payload: json,
      received_at: timeAt(arrivedAt),
    }));
    for (let start = 0; start < rows.length; start += ROWS_PER_INSERT) {
      await this.database
        .insertInto('ledger.dead_letters')
        .values(rows.slice(start, start + ROWS_PER_INSERT))
        .onConflict((conflict) =>
          conflict.column('id').doUpdateSet((row) => ({
            code: row.ref('excluded.code'),
            message: row.ref('excluded.message'),
          })),
        )
        .execute();
    }
  }

  /** A thousand large payloads would be over 100 MB, so a page may be shorter than its limit. */
  async list(page: PageRequest): Promise<Page<DeadLetter>> {
    const letters = this.database.selectFrom('ledger.dead_letters');
    const size = sql<number>`octet_length(payload)`.as('bytes');
    const sizes = await pageByPosition(letters.select(['position', size]), page, (row) => row);
    let total = 0;
    const fitting = sizes.data.findIndex(({ bytes }) => (total += bytes) > MAX_PAGE_BYTES);
    const bounded = fitting > 0 ? { ...page, limit: fitting } : page;
    return pageByPosition(
      letters.selectAll(),
      bounded,
      ({ id, code, message, payload, received_at }) => ({
        id,
        code,
        message,
        payload: JSON.parse(payload) as unknown,
        receivedAt: received_at.toISOString(),
      }),
    );
  }

  /** The dead letters with those ids, or all, oldest first and a page at a time. */
  async *pages(
    ids: string[] | undefined,
    size: number,
  ): AsyncGenerator<(Rejection & { id: string })[]> {
    let query = this.database.selectFrom('ledger.dead_letters').selectAll();
    if (ids) query = query.where('id', '=', sql<string>`any(${ids})`);

    for (let after = '0'; ;) {
      const rows = await query
        .where('position', '>', after)
        .orderBy('position')
        .limit(size)
        .execute();
      const last = rows.at(-1);
      if (!last) return;
      yield rows.map((row) => ({
        ...row,
        json: row.payload,
        arrivedAt: row.received_at.getTime(),
      }));
      after = last.position;
    }
  }

  async count(): Promise<number> {
    const { count } = await this.database
      .selectFrom('ledger.dead_letters')
      .select(({ fn }) => fn.countAll<string>().as('count'))
      .executeTakeFirstOrThrow();
    return Number(count);
  }

  /** Returns how many were removed. */
  async remove(ids: readonly string[]): Promise<number> {
    const { numDeletedRows } = await this.database
      .deleteFrom('ledger.dead_letters')
      .where('id', '=', sql<string>`any(${ids})`)
      .executeTakeFirstOrThrow();
    return Number(numDeletedRows);
  }
}

function idOf(json: string): string {
  return `dead_${hash('sha256', json, 'hex').slice(0, 32)}`;
}
