import { Kysely, PostgresDialect } from 'kysely';
import type { Logger } from './logger';
import { Pool, type PoolOptions } from './pool';

/** A statement that each connection plans once. For the paths that run on every batch. */
export interface PreparedStatement {
  /** With an empty name it is planned every time. */
  name: string;
  text: string;
  /** Overrides the pool's timeout. */
  timeoutMs?: number;
}

/** A service's connections to PostgreSQL. `Tables` names the tables of that service's schema. */
export class Database<Tables = unknown> extends Kysely<Tables> {
  private constructor(private readonly pool: Pool) {
    super({ dialect: new PostgresDialect({ pool }) });
  }

  /** Connects on first use, and again whenever a connection is lost. */
  static open<Tables>(url: string, logger: Logger, options: PoolOptions = {}): Database<Tables> {
    return new Database<Tables>(new Pool(url, logger, options));
  }

  runPrepared<Row extends object>(
    { name, text, timeoutMs }: PreparedStatement,
    values: unknown[],
  ): Promise<Row[]> {
    return this.pool.query<Row>({ name, text, values: values.map(toParameter), timeoutMs });
  }

  /** Throws unless the server replies in time and takes writes. */
  probe(timeoutMs: number): Promise<void> {
    return this.pool.probe(timeoutMs);
  }

  /**
   * Calls `listener` when the server has restarted or another has taken its place, before any
   * result from it. A promoted standby may lack the last commits, so forget what was read before.
   */
  onServerChange(listener: () => void): void {
    this.pool.serverChangeListeners.add(listener);
  }

  async close(): Promise<void> {
    await this.pool.end();
  }
}

/**
 * Writes a flat array as a PostgreSQL array literal. If it needs no escapes, that is its JSON in
 * braces, which is much faster than pg's own encoding.
 */
function toParameter(value: unknown): unknown {
  if (!Array.isArray(value)) return value;
  const isFlat = value.every(
    (item) => item === null || (typeof item !== 'object' && typeof item !== 'bigint'),
  );
  const json = isFlat ? JSON.stringify(value) : undefined;
  return json === undefined || json.includes('\\') ? value : `{${json.slice(1, -1)}}`;
}
