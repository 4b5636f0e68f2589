import { randomBytes } from 'node:crypto';
import type {
  LogCursor,
  Page,
  PageRequest,
  Webhook,
  WebhookFilter,
  WebhookTerms,
} from '@meterbook/contracts';
import { refuse, type Refused } from '@meterbook/credits';
import { Clock, Database, pageByPosition } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { NotifierTables } from '../schema';

/** For each account. An operator's webhooks for every account count as one account's. */
const MAX_WEBHOOKS = { customer: 10, operator: 100 };

@Injectable()
export class WebhookStore {
  constructor(
    private readonly database: Database<NotifierTables>,
    private readonly clock: Clock,
  ) {}

  create(
    terms: WebhookTerms,
    startsAfter: LogCursor,
  ): Promise<(Webhook & { secret: string }) | Refused> {
    const { account, owner } = terms;
    return this.database.transaction().execute(async (transaction) => {
      // Otherwise two calls at once could both find room for one more.
      const lock = `notifier.webhooks ${account ?? ''}`;
      await sql`select pg_advisory_xact_lock(hashtextextended(${lock}, 0))`.execute(transaction);
      const others = await transaction
        .selectFrom('notifier.webhooks')
        .select('id')
        .where('account', account === null ? 'is' : '=', account)
        .where('owner', '=', owner)
        .execute();
      if (others.length >= MAX_WEBHOOKS[owner]) {
        const message = `There may be at most ${MAX_WEBHOOKS[owner]} webhooks: delete one first`;
        return refuse('LIMIT_EXCEEDED', message);
      }

      const id = `webhook_${randomBytes(10).toString('hex')}`;
      const secret = `whsec_${randomBytes(32).toString('base64')}`;
      const now = new Date(this.clock.now());
      await transaction
        .insertInto('notifier.webhooks')
        .values({ ...terms, id, secret, starts_after: startsAfter, created_at: now })
        .execute();
      return { id, ...terms, createdAt: now.toISOString(), secret };
    });
  }

  list({ cursor, limit, ...filter }: PageRequest & WebhookFilter): Promise<Page<Webhook>> {
    const query = this.database
      .selectFrom('notifier.webhooks')
      .select(['id', 'url', 'events', 'account', 'owner', 'created_at', 'position'])
      .where((row) => row.and(filter));
    return pageByPosition(query, { cursor, limit }, ({ position, created_at, ...rest }) => ({
      ...rest,
      createdAt: created_at.toISOString(),
    }));
  }

  async has(id: string): Promise<boolean> {
    const query = this.database.selectFrom('notifier.webhooks').select('id').where('id', '=', id);
    return (await query.executeTakeFirst()) !== undefined;
  }

  /** An operator's webhook for `period.closed` stays: it has yet to deliver what the account owes. */
  async deleteAllOf(account: string): Promise<void> {
    await this.database
      .deleteFrom('notifier.webhooks')
      .where('account', '=', account)
      .where(sql<boolean>`not (owner = 'operator' and 'period.closed' = any(events))`)
      .execute();
  }

  /** Deletes a webhook and its deliveries. Returns false if none matches the filter. */
  async delete(filter: { id: string } & WebhookFilter): Promise<boolean> {
    const { numDeletedRows } = await this.database
      .deleteFrom('notifier.webhooks')
      .where((row) => row.and(filter))
      .executeTakeFirstOrThrow();
    return numDeletedRows > 0n;
  }
}
