import type { Database, Logger } from '@meterbook/runtime';
import type { EventStore } from './event-store';
import { Connection } from './kurrent/connection';
import { KurrentEventStore } from './kurrent/kurrent-event-store';
import { PostgresEventStore } from './postgres/postgres-event-store';
import { RecentCommits } from './postgres/recent-commits';

interface EventStoreOptions {
  /** Migrated with `eventStoreSchema`. It stays the caller's to close. */
  database: Database;
  /** Keeps the events in KurrentDB instead of PostgreSQL. */
  kurrentUrl?: string;
  /** The caller reads the log right after its own appends, so recent commits are kept in memory. */
  followsItself?: boolean;
  logger: Logger;
}

/**
 * Contacts no server, so it succeeds while they are unavailable. Call `claim` before anything else.
 */
export async function openEventStore(options: EventStoreOptions): Promise<EventStore> {
  const { database, kurrentUrl, followsItself, logger } = options;
  if (kurrentUrl === undefined) {
    const recent = followsItself ? new RecentCommits() : undefined;
    database.onServerChange(() => recent?.clear());
    return new PostgresEventStore(database, recent);
  }
  return new KurrentEventStore(await Connection.open(kurrentUrl), database, logger);
}
