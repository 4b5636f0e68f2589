import { setTimeout as sleep } from 'node:timers/promises';
import type { CreditLog, LogCursor } from '@meterbook/contracts';
import type { AccountEvent } from '@meterbook/credits';
import type { Database } from '@meterbook/runtime';
import { type Kysely, sql } from 'kysely';
import { addEntries } from '../audit-trail/entries';
import { applyToAll, rowsOf } from '../projection/apply-page.sql';
import { projectedTables } from '../schema';

const SPARE_SCHEMA = 'reporting_rebuild';
const REBUILD_LOCK = 7_310_582_944_127;
const TABLES = [
  'progress',
  'accounts',
  'closings',
  'transactions',
  'consumption_by_quarter_hour',
  'consumption_by_day',
];

const AUDIT_TABLES = 'reporting.audit_entries, reporting.audit_progress';
const ENTRY = 'account, version, at, type, actor, details';
// The trail stays in place, because callers' cursors name its positions. It loses the entries of
// events that the store does not have, as after a restore, and gains those that it lacks.
const REPAIR_AUDIT_TRAIL = `
  delete from reporting.audit_entries as live where not exists (
    select from ${SPARE_SCHEMA}.audit_entries
    where (account, version, at, type, details::text) =
      (live.account, live.version, live.at, live.type, live.details::text)
      and actor is not distinct from live.actor
  );
  insert into reporting.audit_entries (${ENTRY})
  select ${ENTRY} from ${SPARE_SCHEMA}.audit_entries as spare where not exists (
    select from reporting.audit_entries where (account, version) = (spare.account, spare.version)
  ) order by position;
  update reporting.audit_progress set cursor = (select cursor from ${SPARE_SCHEMA}.progress);
  drop table ${SPARE_SCHEMA}.audit_entries`;

const MAX_SWAP_ATTEMPTS = 100;
const SWAP_PAUSE_MS = 500;
const LOCK_WAS_BUSY = new Set(['55P03', '40P01']);

/**
 * Builds the credit reports anew beside the live ones, and swaps them in with one transaction.
 * Until then nothing live is touched, and what an interrupted run leaves is dropped by the next.
 */
export function rebuildReports(
  database: Database,
  log: CreditLog,
  onProgress: (events: number) => void,
): Promise<void> {
  // An idle transaction holds the lock, because a pooler may end a session with each transaction.
  return database.transaction().execute(async (lockHolder) => {
    await run(lockHolder, 'set local idle_in_transaction_session_timeout = 0');
    const lock = sql<{
      taken: boolean;
    }>`select pg_try_advisory_xact_lock(${REBUILD_LOCK}) as taken`;
    if (!(await lock.execute(lockHolder)).rows[0]?.taken) {
      throw new Error('Another rebuild is running on this database');
    }
    // The statement with a parameter leaves a snapshot open, which would hold back vacuum.
    await run(lockHolder, 'select');
    await new Rebuild(database, lockHolder, log, onProgress).run();
  });
}

class Rebuild {
  private events = 0;
  private cursor: LogCursor = '';
  private readonly applyPage = applyToAll(SPARE_SCHEMA);

  constructor(
    private readonly database: Database,
    private readonly lockHolder: Kysely<unknown>,
    private readonly log: CreditLog,
    private readonly onProgress: (events: number) => void,
  ) {}

  async run(): Promise<void> {
    await run(
      this.database,
      `drop schema if exists ${SPARE_SCHEMA} cascade; create schema ${SPARE_SCHEMA};
       ${projectedTables(SPARE_SCHEMA)}
       create table ${SPARE_SCHEMA}.audit_entries (like reporting.audit_entries including all)`,
    );
    await this.catchUp();
    await run(this.database, `analyze ${tablesIn(SPARE_SCHEMA)}, ${SPARE_SCHEMA}.audit_entries`);

    for (let attempt = 1; attempt <= MAX_SWAP_ATTEMPTS; attempt++) {
      await this.catchUpClosely();
      if (await this.trySwap()) return;
      await sleep(SWAP_PAUSE_MS);
    }
    throw new Error('Long queries kept the reports in use, so they were left as they are');
  }

  /**
   * Catches up repeatedly while each round is shorter than the last, to minimise what the swap must
   * apply under its lock.
   */
  private async catchUpClosely(): Promise<void> {
    for (let lastRound = Infinity; ;) {
      const before = this.events;
      await this.catchUp();
      const round = this.events - before;
      if (round === 0 || round >= lastRound) return;
      lastRound = round;
    }
  }

  /** Applies the log as far as its present head. The next page is read while one is written. */
  private async catchUp(): Promise<void> {
    const head = await this.log.head();
    let page = await this.log.read(this.cursor);
    while (page.cursor !== this.cursor) {
      const { events, cursor } = page;
      const [, next] = await Promise.all([
        this.apply(events, cursor),
        cursor < head ? this.log.read(cursor) : page,
        addEntries(this.database, events, SPARE_SCHEMA),
      ]);
      this.cursor = cursor;
      this.events += events.length;
      this.onProgress(this.events);
      page = next;
    }
  }

  private async apply(events: AccountEvent[], cursor: LogCursor): Promise<void> {
    const page = { after: this.cursor, cursor, ...rowsOf(events) };
    const values = this.applyPage.parameters.valuesOf(page);
    const moved = await this.database.runPrepared(this.applyPage, values);
    if (moved.length === 0) throw new Error(`Something else is writing to ${SPARE_SCHEMA}`);
  }

  /**
   * Blocks the live projection, catches up past it, and swaps the tables, so that no report goes
   * backwards. Returns false if the tables were busy.
   */
  private async trySwap(): Promise<boolean> {
    const live = tablesIn('reporting');
    const moves = TABLES.map((name) => `alter table ${SPARE_SCHEMA}.${name} set schema reporting;`);
    try {
      await this.database.transaction().execute(async (transaction) => {
        await run(transaction, `lock ${live}, ${AUDIT_TABLES} in exclusive mode`);
        await this.catchUp();
        await run(transaction, REPAIR_AUDIT_TRAIL);
        // New readers wait behind the drop's lock. The short timeout makes the swap give up before
        // a reader fails on a deadlock or on its own lock timeout.
        await run(
          transaction,
          `set local lock_timeout = 150; drop table ${live};
           ${moves.join(' ')} drop schema ${SPARE_SCHEMA};
           select reporting.fence_progress()`,
        );
        // If the lock was lost, this fails, since the spare tables may be another rebuild's.
        await run(this.lockHolder, 'select');
      });
      return true;
    } catch (error) {
      if (LOCK_WAS_BUSY.has((error as { code?: string }).code ?? '')) return false;
      throw error;
    }
  }
}

function tablesIn(schema: string): string {
  return TABLES.map((name) => `${schema}.${name}`).join(', ');
}

async function run(connection: Kysely<unknown>, statements: string): Promise<void> {
  await sql.raw(statements).execute(connection);
}
