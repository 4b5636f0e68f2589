import type { Delivery, LogCursor, WebhookEvent, WebhookTerms } from '@meterbook/contracts';
import type { Schema } from '@meterbook/runtime';
import type { ColumnType, Generated } from 'kysely';
import { webhooks } from './migrations/001-webhooks';
import { progressKey } from './migrations/002-progress-key';

export const notifierSchema: Schema = {
  name: 'notifier',
  migrations: { '001-webhooks': webhooks, '002-progress-key': progressKey },
};

export interface NotifierTables {
  /** One row. Every event up to its cursor has become its deliveries. */
  'notifier.progress': { cursor: LogCursor };

  'notifier.webhooks': WebhookTerms & {
    id: string;
    position: Generated<string>;
    secret: string;
    /** The head of the log when the webhook was made. */
    starts_after: LogCursor;
    /** Until then, by PostgreSQL's clock, one replica is sending to it. */
    leased_until: Generated<Date>;
    created_at: Date;
  };

  'notifier.deliveries': {
    id: string;
    position: Generated<string>;
    webhook: string;
    event: WebhookEvent;
    account: string;
    body: string;
    status: Generated<Delivery['status']>;
    attempts: Generated<number>;
    last_attempt: ColumnType<Delivery['lastAttempt'], never, string>;
    next_attempt_at: Date;
    give_up_at: Date;
    created_at: Date;
  };
}
