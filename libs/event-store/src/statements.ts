import { hash } from 'node:crypto';
import {
  type Database,
  isOutage,
  messageOf,
  type PreparedStatement,
  Unavailable,
} from '@meterbook/runtime';

/**
 * The settings of every function that reads a growing table. A connection keeps the plan that it
 * made while the table was tiny, when a scan or the wrong index looked as cheap as the right one.
 * These leave the planner one way to run each query: down the index that has the order asked for.
 */
export const INDEX_PROBES_ONLY = `
  set enable_seqscan = off set enable_bitmapscan = off
  set enable_sort = off set enable_incremental_sort = off
  set plan_cache_mode = force_generic_plan set jit = off`;

// No function reads or writes more than a batch, and every charge waits behind one that hangs.
const CALL_TIMEOUT_MS = 5_000;

const MAX_PLAIN_LABEL_LENGTH = 512;
const DIGEST_PREFIX = 'sha256:';

/**
 * Calls one of the schema's functions, with arguments by the names that the function declares. The
 * statement is prepared, so every call of one function must list the same names in the same order.
 */
export function callFunction<Row extends object>(
  database: Database,
  name: string,
  args: Record<string, unknown> = {},
): Promise<Row[]> {
  const parameters = Object.keys(args).map((parameter, index) => `${parameter} => $${index + 1}`);
  const statement = {
    name: `event_store.${name}`,
    text: `select * from event_store.${name}(${parameters.join(', ')})`,
    timeoutMs: CALL_TIMEOUT_MS,
  };
  return run<Row>(database, statement, Object.values(args));
}

/** One round trip to PostgreSQL. An outage becomes `Unavailable`. */
export async function run<Row extends object>(
  database: Database,
  statement: PreparedStatement,
  values: unknown[],
): Promise<Row[]> {
  try {
    return await database.runPrepared<Row>(statement, values);
  } catch (error) {
    if (!isOutage(error)) throw error;
    throw new Unavailable(`PostgreSQL is unavailable: ${messageOf(error)}`, { cause: error });
  }
}

/** Sorts writes by stream. Writers that lock streams in the same order cannot deadlock. */
export function inLockOrder<Write extends { stream: string }>(writes: readonly Write[]): Write[] {
  return writes.toSorted((left, right) => (left.stream < right.stream ? -1 : 1));
}

/**
 * A label as PostgreSQL indexes it. An index entry holds about 2,700 bytes and no NUL, and one
 * label that breaks either rule would fail its whole batch, so a digest stands in for it.
 */
export function storedLabel(label: string | undefined): string | null {
  if (label === undefined) return null;
  const isPlain =
    label.length <= MAX_PLAIN_LABEL_LENGTH &&
    !label.includes('\0') &&
    !label.startsWith(DIGEST_PREFIX);
  return isPlain ? label : DIGEST_PREFIX + hash('sha256', label, 'hex');
}
