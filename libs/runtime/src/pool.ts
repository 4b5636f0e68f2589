import type { PostgresPool, PostgresPoolClient } from 'kysely';
import pg from 'pg';
import type { Logger } from './logger';
import { Session, type Statement } from './session';
import { Unavailable } from './unavailable';

const CONNECT_TIMEOUT_MS = 3_000;
// The system's own default is two hours.
const KEEP_ALIVE_AFTER_MS = 5_000;
const READ_ONLY_TRANSACTION = '25006';

const READ_ONLY = 'The database is read-only, as a standby is';
const IS_READ_ONLY = `select where current_setting('transaction_read_only') = 'on'`;

export interface PoolOptions {
  size?: number;
  /** The server ends a statement that runs this long. If it is silent, the connection is closed. */
  timeoutMs?: number;
  /** Counts a read-only server as unavailable, for reads too, since a standby's may be stale. */
  mustWrite?: boolean;
}

/**
 * A pool of PostgreSQL connections. After a failover, connections may hang without an error, or
 * lead to a standby. So when one times out or cannot write, it and all idle ones are closed.
 */
export class Pool implements PostgresPool {
  readonly serverChangeListeners = new Set<() => void>();
  private readonly pool: pg.Pool;
  private readonly sessions = new WeakMap<pg.PoolClient, Session>();
  private readonly timeoutMs: number;
  private readonly mustWrite: boolean;
  private serverStartedAt?: string;

  constructor(url: string, logger: Logger, options: PoolOptions) {
    this.timeoutMs = options.timeoutMs ?? 60_000;
    this.mustWrite = options.mustWrite ?? false;
    // No setting is sent at connection: a pooler refuses those that it does not know.
    this.pool = new pg.Pool({
      connectionString: url,
      max: options.size ?? 8,
      application_name: 'meterbook',
      keepAlive: true,
      keepAliveInitialDelayMillis: KEEP_ALIVE_AFTER_MS,
      idleTimeoutMillis: 300_000,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: this.timeoutMs,
    });
    this.pool.on('error', (error) => {
      if (!this.pool.ending) logger.warn('An idle PostgreSQL connection was lost', { error });
    });
    // A connection that is lost during a query fails the query and also emits `error`, which would
    // end the process if nothing listened.
    this.pool.on('connect', (client) => client.on('error', () => undefined));
  }

  /** One statement. If it fails, its connection is closed. */
  async query<Row extends object>(statement: Statement): Promise<Row[]> {
    const client = await this.pool.connect();
    try {
      const session = this.sessions.get(client) ?? (await this.openSession(client));
      const { rows } = await session.run<Row>(statement);
      client.release();
      return rows;
    } catch (error) {
      client.release(true);
      if (isOfTheWrongServer(error)) this.endIdleConnections();
      throw error;
    }
  }

  /** Throws unless the server replies in time and takes writes. */
  async probe(timeoutMs: number): Promise<void> {
    if ((await this.query({ text: IS_READ_ONLY, timeoutMs })).length === 0) return;
    this.endIdleConnections();
    throw new Unavailable(READ_ONLY);
  }

  /**
   * A connection for Kysely. It is closed after a timeout, or Kysely would return it to the pool
   * with its statement still running, perhaps in a transaction.
   */
  async connect(): Promise<PostgresPoolClient> {
    const client = await this.pool.connect();
    const session =
      this.sessions.get(client) ??
      (await this.openSession(client).catch((error: unknown) => {
        client.release(true);
        throw error;
      }));
    const query = (text: string, values: unknown[]): Promise<pg.QueryResult> =>
      session.run({ text, values }).catch((error: unknown) => {
        if (isOfTheWrongServer(error)) {
          void client.end();
          this.endIdleConnections();
        }
        throw error;
      });
    // Kysely's type also has cursors, which nothing here uses.
    return { query, release: () => client.release() } as unknown as PostgresPoolClient;
  }

  end(): Promise<void> {
    return this.pool.end();
  }

  private async openSession(client: pg.PoolClient): Promise<Session> {
    const { timeoutMs, mustWrite } = this;
    const onServerSeen = (startedAt: string): void => this.noteServer(startedAt);
    const options = { timeoutMs, mustWrite, onServerSeen };
    const session = await Session.open(client, options, CONNECT_TIMEOUT_MS);
    if (mustWrite && session.isReadOnly) {
      await session.leaveStandby();
      throw new Unavailable(READ_ONLY);
    }
    this.sessions.set(client, session);
    return session;
  }

  private noteServer(startedAt: string): void {
    const hasChanged = startedAt !== (this.serverStartedAt ?? startedAt);
    this.serverStartedAt = startedAt;
    if (hasChanged) for (const listener of this.serverChangeListeners) listener();
  }

  private endIdleConnections(): void {
    for (let left = this.pool.idleCount; left > 0; left--) {
      this.pool.connect().then(
        (client) => client.release(true),
        () => undefined,
      );
    }
  }
}

function isOfTheWrongServer(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return error.code === READ_ONLY_TRANSACTION;
  return error instanceof Error && error.message === 'Query read timeout';
}
