import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import pg from 'pg';
import type { Deployment } from './deployment';
import { CONNECTIONS, forSeconds, fullLoad, type Target, timesOf } from './load';
import { SIZE } from './options';
import { type CpuTimes, cpuTimesOf } from './processes';
import { measure, type Turn } from './turns';
import { ACCOUNTS, anyAccount, chargeCall, COST, FUNDS } from './work';

const POOL_SIZES = [1, 2, 4, 10, 20];
const BODY = JSON.stringify({ amount: COST });

/** The hand-written debit, in a database of its own on Meterbook's PostgreSQL. */
export class Baseline {
  poolSize = 0;
  private server?: ChildProcess;
  private url = '';
  private debits = 0;

  private constructor(
    private readonly deployment: Deployment,
    private readonly databaseUrl: string,
    private readonly database: pg.Pool,
  ) {}

  /** Runs `work` with a new baseline, which uses the same Node as Meterbook. */
  static async with<Result>(
    deployment: Deployment,
    work: (baseline: Baseline) => Promise<Result>,
  ): Promise<Result> {
    await deployment.database.query('create database baseline');
    const url = new URL('/baseline', deployment.addresses.databaseUrl).href;
    const database = new pg.Pool({ connectionString: url });
    await database.query(`
      create table accounts (id text primary key, balance numeric not null);
      create table debits (
        account text not null, key text not null, amount numeric not null, balance numeric not null,
        created_at timestamptz not null default now(), primary key (account, key)
      );
      insert into accounts select 'account-' || n, ${FUNDS} from generate_series(0, ${ACCOUNTS - 1}) n;
      analyze accounts`);
    const baseline = new Baseline(deployment, url, database);
    try {
      return await work(baseline);
    } finally {
      await baseline.stopServer();
      await database.end();
    }
  }

  target(accounts: number): Target {
    return { url: this.url, call: () => chargeCall(anyAccount(accounts), 'unchecked', BODY) };
  }

  /** Tries each pool size, warm, and keeps the best one running. */
  async tune(accounts: number): Promise<void> {
    const rates = new Map<number, number>();
    for (const size of POOL_SIZES) {
      await this.serve(size, accounts);
      rates.set(size, (await this.turn(accounts, 2 * SIZE)).rate);
    }
    const [[best]] = [...rates].sort(([, first], [, second]) => second - first);
    await this.serve(best, accounts);
  }

  async turn(accounts: number, seconds: number): Promise<Turn> {
    const turn = await measure(this, async () => {
      const load = await fullLoad(this.target(accounts), CONNECTIONS, forSeconds(seconds));
      return timesOf(load).length;
    });
    await this.checkTotals({ charges: turn.count });
    return turn;
  }

  cpuTimes(): CpuTimes {
    const { PostgreSQL } = this.deployment.cpuTimes();
    return { ...cpuTimesOf([['Node', this.server.pid]]), PostgreSQL };
  }

  async checkTotals({ charges }: { charges: number }): Promise<void> {
    this.debits += charges;
    const { rows } = await this.database.query(
      `select sum(${FUNDS} - balance) as spent from accounts`,
    );
    if (Number(rows[0].spent) !== this.debits * COST) throw new Error('The baseline lost a debit');
  }

  /** Starts the server anew, and warms it up. */
  async serve(poolSize: number, accounts: number): Promise<void> {
    await this.stopServer();
    const path = new URL('baseline-server.js', import.meta.url);
    this.server = fork(path, [this.databaseUrl, String(poolSize)], {
      execArgv: [],
      execPath: this.deployment.node,
    });
    [this.url] = await once(this.server, 'message');
    this.poolSize = poolSize;
    await this.turn(accounts, 1.5 * SIZE);
  }

  private async stopServer(): Promise<void> {
    if (this.server?.kill()) await once(this.server, 'exit');
  }
}
