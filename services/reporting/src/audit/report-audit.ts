import { sliceOf } from '@meterbook/clients';
import { Backlog, type CreditLog, type Finding } from '@meterbook/contracts';
import type { AccountEvent } from '@meterbook/credits';
import type { Database } from '@meterbook/runtime';
import { sql } from 'kysely';
import { CreditProjection, highestOf } from '../projection/credit-projection';
import type { AccountRow, ClosingRow, Stored, TransactionRow } from '../projection/rows';
import { AccountCheck } from './account-check';
import { checkAccountRollups, checkOverallRollups } from './rollup-checks';

const ACCOUNT_COLUMNS = [
  ['accounts', 'id'],
  ['transactions', 'account'],
  ['consumption_by_quarter_hour', 'account'],
  ['consumption_by_day', 'account'],
] as const;

/**
 * Reads some accounts' events, and passes them to `see` in runs: each run is one account's next
 * events. Returns its own findings.
 */
type Replay = (see: (runs: AccountEvent[][]) => Promise<void>) => Promise<Finding[]>;

/** Compares the reports with the events, while both go on growing. */
export class ReportAudit {
  private constructor(
    private readonly database: Database,
    private readonly log: CreditLog,
    private readonly backlog: Backlog,
  ) {}

  static async begin(database: Database, log: CreditLog): Promise<ReportAudit> {
    const cursor = await new CreditProjection(database).readCursor();
    return new ReportAudit(database, log, new Backlog(log, cursor));
  }

  /** From each table, up to `limit` of the accounts that sort after `after`. */
  async accountsAfter(after: string, limit: number): Promise<string[]> {
    const lists = ACCOUNT_COLUMNS.map(async ([name, column]) => {
      const [table, id] = [sql.table(`reporting.${name}`), sql.ref(column)];
      // Each step jumps to the next account, however many rows the last one has.
      const { rows } = await sql<{ name: string }>`
        with recursive found (name) as (
          select min(${id}) from ${table} where ${id} > ${after}
          union all
          select (select min(${id}) from ${table} where ${id} > found.name)
          from found where found.name is not null
        )
        select name from found where name is not null limit ${limit}`.execute(this.database);
      return rows.map((row) => row.name);
    });
    return (await Promise.all(lists)).flat();
  }

  async checkAccounts(accounts: string[], replay: Replay): Promise<Finding[]> {
    const checks = await this.startChecks(accounts);
    const found = await replay((runs) => this.compare(runs, checks));
    // If an account's events are damaged, its reports cannot be checked against them.
    for (const { account, part } of found) if (part === 'events' && account) checks.delete(account);

    if ([...checks.values()].some((check) => check.firstUnapplied !== undefined)) {
      await this.backlog.update();
    }
    const findings = [...checks].flatMap(([account, check]): Finding[] => {
      const message = check.conclude((version) => this.backlog.has(account, version));
      return message === undefined ? [] : [{ account, part: 'reports', message }];
    });
    return [...found, ...findings, ...(await checkAccountRollups(this.database, accounts))];
  }

  /** Checks what belongs to no one account. */
  async checkOverall(): Promise<Finding[]> {
    const findings = await checkOverallRollups(this.database);
    const message = await this.cursorProblem();
    return message === undefined
      ? findings
      : [...findings, { account: null, part: 'reports', message }];
  }

  // Rows are read before events. Otherwise a row written in between would seem to have no event.
  private async startChecks(accounts: string[]): Promise<Map<string, AccountCheck>> {
    const { rows: listed } = await sql<Stored<AccountRow>>`
      select * from reporting.accounts where id = any(${accounts}::text[])`.execute(this.database);
    const { rows: closings } = await sql<Stored<ClosingRow>>`
      select * from reporting.closings where id = any(${accounts}::text[])`.execute(this.database);
    const { rows } = await sql<{ name: string; last: string | null }>`
      select name, (select max(version) from reporting.transactions where account = name) as last
      from unnest(${accounts}::text[]) as name`.execute(this.database);

    return new Map(
      rows.map(({ name, last }) => {
        const isOwn = ({ id }: { id: string }): boolean => id === name;
        const marks = {
          listed: listed.find(isOwn),
          closing: closings.find(isOwn),
          lastVersion: Number(last),
        };
        return [name, new AccountCheck(marks)];
      }),
    );
  }

  private async compare(runs: AccountEvent[][], checks: Map<string, AccountCheck>): Promise<void> {
    const stored = await this.rowsFor(runs);
    for (const event of runs.flat()) {
      checks.get(event.account)?.see(event, stored.get(`${event.account} ${event.version}`));
    }
  }

  private async rowsFor(runs: AccountEvent[][]): Promise<Map<string, Stored<TransactionRow>>> {
    const { rows } = await sql<Stored<TransactionRow>>`
      select found.* from unnest(
        ${runs.map((run) => run[0]?.account)}::text[],
        ${runs.map((run) => run[0]?.version)}::bigint[],
        ${runs.map((run) => run.at(-1)?.version)}::bigint[]
      ) as run (name, first, last),
      lateral (
        select * from reporting.transactions
        where account = run.name and version between run.first and run.last offset 0
      ) as found`.execute(this.database);
    return new Map(rows.map((row) => [`${row.account} ${row.version}`, row]));
  }

  /**
   * A cursor that is ahead of the log would skip events. One that is behind applied events would
   * stop the projection for good, on duplicate rows.
   */
  private async cursorProblem(): Promise<string | undefined> {
    const tables = new CreditProjection(this.database);
    const cursors = await tables.readSlices();
    if (highestOf(cursors) > (await this.log.head()))
      return 'The cursor is past the end of the log';

    for (const cursor of new Set(cursors.values())) {
      const { events } = await this.log.read(cursor);
      const applied = await this.rowsFor(events.map((event) => [event]));
      const later = await tables.readSlices();
      const isBehind = [...applied.values()].some(({ account }) =>
        [cursors, later].every((read) => read.get(sliceOf(account)) === cursor),
      );
      if (isBehind) return 'The cursor is before events that have been applied';
    }
    return undefined;
  }
}
