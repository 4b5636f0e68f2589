import { formatAmount } from '@meterbook/amounts';
import type { ServiceContext } from '@meterbook/bus';
import {
  Backlog,
  BALANCES_REBUILT,
  CHECK_TIMEOUT_MS,
  type CreditLog,
  type Finding,
} from '@meterbook/contracts';
import {
  type AccountEvent,
  balanceOf,
  exists,
  nextDueAt,
  SNAPSHOT_FORMAT,
} from '@meterbook/credits';
import type { EventStore } from '@meterbook/event-store';
import type { Database } from '@meterbook/runtime';
import type { Selectable } from 'kysely';
import { deserialise, EVENTS_PER_READ, type StreamState } from '../accounts/stream';
import { Snapshots } from '../balances/snapshots';
import { openOwnStore } from '../ledger';
import { EVENTS_PER_BLOCK, writeCheckpoints } from '../queries/checkpoints';
import { Cursors } from '../relay/cursors';
import type { LedgerTables } from '../schema';
import { CheckpointCheck } from './checkpoint-check';
import { checkLabels } from './label-check';
import { isSnapshotOf, replayStreams, StreamCheck } from './stream-check';

// The count is only for a progress bar, and KurrentDB has to read what it counts.
const MAX_COUNT = 10_000;

const STREAMS_THAT_DIFFER = {
  name: '',
  timeoutMs: CHECK_TIMEOUT_MS,
  text: `
    select * from (
      select run.stream, sum(run.count) as committed,
        (select coalesce(max(version), 0) from event_store.events e where e.stream = run.stream)
          as stored
      from event_store.commits, unnest(streams, event_counts) as run (stream, count)
      group by run.stream
    ) as lengths
    where committed <> stored order by stream limit 10000`,
};

/** Checks the events and the balances, and repairs the balances. No ledger needs to run or stop. */
export class LedgerAudit {
  readonly log: CreditLog;
  private readonly database: Database<LedgerTables>;
  private readonly backlog: Backlog;

  private constructor(
    private readonly context: ServiceContext,
    private readonly store: EventStore,
    balancesCursor: string,
  ) {
    this.database = context.database as Database<LedgerTables>;
    this.log = {
      head: () => store.head(),
      async read(after) {
        const { events, cursor } = await store.readLog(after, EVENTS_PER_READ);
        return { events: events.map(deserialise), cursor };
      },
    };
    this.backlog = new Backlog(this.log, balancesCursor);
  }

  static async open(context: ServiceContext): Promise<LedgerAudit> {
    const cursor = await new Cursors(context.database as Database<LedgerTables>).read('balances');
    return new LedgerAudit(context, await openOwnStore(context), cursor);
  }

  close(): Promise<void> {
    return this.store.close();
  }

  /** How many events there are, unless the store cannot tell cheaply. */
  async countEvents(): Promise<number | undefined> {
    const count = await this.store.countAfter('', MAX_COUNT);
    return count === MAX_COUNT ? undefined : count;
  }

  /** From the streams and from the balances, up to `limit` of the accounts after `after`. */
  async accountsAfter(after: string, limit: number): Promise<string[]> {
    const rows = await this.database
      .selectFrom('ledger.balances')
      .select('account')
      .where('account', '>', after)
      .orderBy('account')
      .limit(limit)
      .execute();
    return [...rows.map(({ account }) => account), ...(await this.store.listStreams(after, limit))];
  }

  /**
   * Replays the accounts, and passes their valid events to `see`, one run for each account in each
   * round.
   */
  async checkAccounts(
    accounts: string[],
    see: (runs: AccountEvent[][]) => Promise<void>,
  ): Promise<Finding[]> {
    const rows = await this.readSnapshots(accounts);
    const checkpoints = await CheckpointCheck.of(this.database, accounts);
    const atSnapshots = new Map<string, StreamState>();
    const checks = accounts.map((id) => {
      const version = rows.get(id)?.version;
      return new StreamCheck(id, (state) => {
        if (state.account.version === version) atSnapshots.set(id, state);
        checkpoints.note(state);
      });
    });
    for await (const runs of replayStreams(this.store, checks)) {
      await Promise.all([checkLabels(this.store, runs), see(runs.map(({ events }) => events))]);
      await checkpoints.compare();
    }
    if (rows.size < accounts.length) await this.backlog.update();

    const wrongBalances = checks.flatMap((check): Finding[] => {
      if (check.problem) return [];
      const message = this.snapshotProblem(check, rows.get(check.id), atSnapshots.get(check.id));
      return message === undefined ? [] : [{ account: check.id, part: 'balances', message }];
    });
    return [...damageIn(checks), ...wrongBalances, ...checkpoints.findings];
  }

  /** Runs the checks that need more than one stream's replay. */
  checkOverall(): Promise<Finding[]> {
    return checkCommits(this.context.database);
  }

  /**
   * Rewrites the snapshots that differ from a replay, and all checkpoints. Returns the accounts that
   * cannot be replayed.
   */
  async rebuildBalances(accounts: string[], onEvents: (count: number) => void): Promise<Finding[]> {
    const rows = await this.readSnapshots(accounts);
    await this.database.deleteFrom('ledger.checkpoints').where('account', 'in', accounts).execute();
    const checkpoints: StreamState[] = [];
    const keep = (state: StreamState): void => {
      if (state.account.version % EVENTS_PER_BLOCK === 0) checkpoints.push(state);
    };
    const checks = accounts.map((id) => new StreamCheck(id, keep));
    for await (const runs of replayStreams(this.store, checks)) {
      for (const { events } of runs) onEvents(events.length);
      await writeCheckpoints(this.database, checkpoints.splice(0));
    }

    const changed = checks.filter(({ id, state, problem }) => {
      const row = rows.get(id);
      return problem === undefined && (!row || differingColumn(row, state) !== undefined);
    });
    const states = changed.map(({ state }) => state);
    await new Snapshots(this.database).write(states.filter(({ account }) => exists(account)));
    for (const { account } of states.filter((state) => !exists(state.account))) {
      await this.database.deleteFrom('ledger.balances').where('account', '=', account.id).execute();
    }
    if (changed.length > 0) {
      this.context.bus.announce(BALANCES_REBUILT, JSON.stringify(changed.map(({ id }) => id)));
    }
    return damageIn(checks);
  }

  // Call this before reading the events. Otherwise a snapshot written in between would seem to be
  // ahead of its stream.
  private async readSnapshots(accounts: string[]): Promise<Map<string, SnapshotRow>> {
    const rows = await this.database
      .selectFrom('ledger.balances')
      .selectAll()
      .where('account', 'in', accounts)
      .execute();
    return new Map(rows.map((row) => [row.account, row]));
  }

  private snapshotProblem(
    { id, state }: StreamCheck,
    row: SnapshotRow | undefined,
    replayed: StreamState | undefined,
  ): string | undefined {
    if (!row) {
      // Without a snapshot, the timer never renews the account while it is idle.
      const isOwed = exists(state.account) && !this.backlog.has(id, 1);
      return isOwed ? 'The snapshot is missing' : undefined;
    }
    if (!replayed) {
      return `The snapshot is of event ${row.version}, but the store ends at ${state.account.version}`;
    }
    // The ledger ignores a snapshot that an earlier release wrote.
    const column = row.format < SNAPSHOT_FORMAT ? undefined : differingColumn(row, replayed);
    return column && `The ${column} of the snapshot differs from a replay to event ${row.version}`;
  }
}

function damageIn(checks: readonly StreamCheck[]): Finding[] {
  return checks.flatMap(({ id, problem }): Finding[] =>
    problem === undefined ? [] : [{ account: id, part: 'events', message: problem }],
  );
}

type SnapshotRow = Selectable<LedgerTables['ledger.balances']>;

/** The first column in which a row of the balances table is not the snapshot of a state. */
function differingColumn(row: SnapshotRow, { account, hash }: StreamState): string | undefined {
  const isSame: Record<Exclude<keyof SnapshotRow, 'account'>, boolean> = {
    format: row.format === SNAPSHOT_FORMAT,
    version: row.version === account.version,
    hash: row.hash === hash,
    balance: row.balance === formatAmount(balanceOf(account)),
    updated_at: Number(row.updated_at) === Date.parse(account.updatedAt),
    due_at: Number(row.due_at) === Date.parse(nextDueAt(account)),
    state: isSnapshotOf(account, row.state),
  };
  return Object.entries(isSame).find(([, same]) => !same)?.[0];
}

/**
 * Finds streams that have lost their last events, which a hash chain cannot show, by comparing them
 * with PostgreSQL's record of commits. KurrentDB has no such record, so there it finds nothing.
 */
async function checkCommits(database: Database): Promise<Finding[]> {
  const rows = await database.runPrepared<Record<'stream' | 'committed' | 'stored', string>>(
    STREAMS_THAT_DIFFER,
    [],
  );
  return rows.map(({ stream, committed, stored }) => ({
    account: stream,
    part: 'events',
    message: `The log records ${committed} events, but the stream ends at ${stored}`,
  }));
}
