import type { PostgresPool, PostgresPoolClient } from 'kysely';
import pg from 'pg';
import type { Logger } from './logger';

const CONNECT_TIMEOUT_MS = 3_000;
const LOCK_TIMEOUT_MS = 3_000;
const IDLE_IN_TRANSACTION_TIMEOUT_MS = 10_000;
// The system's own default is two hours.
const KEEP_ALIVE_AFTER_MS = 5_000;

export interface PoolOptions {
  size?: number;
  /** A statement that gets no reply for this long fails, and its connection is closed. */
  timeoutMs?: number;
}

/**
 * A pool of PostgreSQL connections. After a failover, connections to the old host may hang without
 * an error. So when a statement times out, its connection and all idle ones are closed.
 */
export class Pool implements PostgresPool {
  private readonly pool: pg.Pool;

  constructor(url: string, logger: Logger, { size = 8, timeoutMs = 60_000 }: PoolOptions) {
    this.pool = new pg.Pool({
      connectionString: url,
      max: size,
      application_name: 'meterbook',
      keepAlive: true,
      keepAliveInitialDelayMillis: KEEP_ALIVE_AFTER_MS,
      idleTimeoutMillis: 300_000,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: timeoutMs,
      // A frozen process must not keep others waiting on its locks.
      lock_timeout: LOCK_TIMEOUT_MS,
      idle_in_transaction_session_timeout: IDLE_IN_TRANSACTION_TIMEOUT_MS,
      // Compiling a plan takes longer than running any statement of ours.
      options: '-c jit=off -c TimeZone=UTC',
    });
    this.pool.on('error', (error) => {
      if (!this.pool.ending) logger.warn('An idle PostgreSQL connection was lost', { error });
    });
    // A connection that is lost during a query fails the query and also emits `error`, which would
    // end the process if nothing listened.
    this.pool.on('connect', (client) => client.on('error', () => undefined));
  }

  /** One statement. pg itself ends the connection of one that fails. */
  async query<Row extends object>(statement: pg.QueryConfig): Promise<Row[]> {
    try {
      return (await this.pool.query<Row>(statement)).rows;
    } catch (error) {
      if (isTimeout(error)) this.endIdleConnections();
      throw error;
    }
  }

  /**
   * A connection for Kysely. It is closed after a timeout, or Kysely would return it to the pool
   * with its statement still running, perhaps in a transaction.
   */
  async connect(): Promise<PostgresPoolClient> {
    const client = await this.pool.connect();
    const query = (text: string, values: unknown[]): Promise<pg.QueryResult> =>
      client.query(text, values).catch((error: unknown) => {
        if (isTimeout(error)) {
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

  private endIdleConnections(): void {
    for (let left = this.pool.idleCount; left > 0; left--) {
      this.pool.connect().then(
        (client) => client.release(true),
        () => undefined,
      );
    }
  }
}

function isTimeout(error: unknown): boolean {
  return error instanceof Error && error.message === 'Query read timeout';
}
