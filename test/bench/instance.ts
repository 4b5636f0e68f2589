import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import pg from 'pg';
import { Api } from '../support/api';
import { Connection } from './connection';
import { inParallel, type Target } from './load';
import {
  accountName,
  anyAccount,
  CHARGE,
  chargeCall,
  COST,
  FUNDS,
  USAGE_COST_TENTHS,
} from './work';

const COMMAND = 'dist/cli/main.js';
const CHARGE_BODY = JSON.stringify(CHARGE);
export const EVENTS_IN_A_LIST = 500;

/** `meterbook start`, whole, in a new data folder. It keeps count of what it should have charged. */
export class Instance {
  addresses: {
    url: string;
    publicUrl: string;
    adminKey: string;
    natsUrl: string;
    databaseUrl: string;
  };
  api: Api;
  database: pg.Pool;
  /** A stored key, which unlike the first admin key has to be looked up. */
  serviceKey = '';
  private child: ChildProcess;
  private expected = { count: 0, tenths: 0 };

  private constructor(
    private readonly folder: string,
    private readonly flags: string[],
  ) {}

  /** Runs `work` on a new instance, and removes it afterwards. */
  static async with<Result>(work: (instance: Instance) => Promise<Result>, flags: string[] = []) {
    const instance = new Instance(await mkdtemp(join(tmpdir(), 'meterbook-bench-')), flags);
    try {
      await instance.start();
      instance.serviceKey = (
        await instance.api.ok('POST', '/v1/keys', { role: 'service', scopes: ['billing'] })
      ).key;
      return await work(instance);
    } finally {
      await instance.stop();
      await rm(instance.folder, { recursive: true, force: true });
    }
  }

  /** Returns how many milliseconds it took to be ready. */
  async start(): Promise<number> {
    const startedAt = performance.now();
    const flags = [
      '--data',
      this.folder,
      '--port',
      '0',
      '--public-port',
      '0',
      '--json',
      ...this.flags,
    ];
    // BENCH_NODE_FLAGS=--cpu-prof writes a profile of Meterbook alone.
    const nodeFlags = process.env.BENCH_NODE_FLAGS?.split(' ') ?? [];
    this.child = spawn(process.execPath, [...nodeFlags, COMMAND, 'start', ...flags], {
      stdio: ['ignore', 'pipe', 'pipe'],
      env: { METERBOOK_LOG_LEVEL: 'error', ...process.env },
    });
    createInterface(this.child.stderr).on('line', (line) => {
      if (!line.startsWith('Stopping')) console.error(line);
    });
    for await (const line of createInterface(this.child.stdout)) {
      this.addresses = JSON.parse(line);
      this.api = new Api(this.addresses.url, this.addresses.adminKey);
      this.database = new pg.Pool({ connectionString: this.addresses.databaseUrl });
      return performance.now() - startedAt;
    }
    throw new Error('Meterbook did not start');
  }

  async stop(): Promise<void> {
    if (!this.database?.ended) await this.database?.end();
    if (this.child.kill('SIGINT')) await once(this.child, 'exit');
  }

  run(command: string): Promise<unknown> {
    return promisify(execFile)(process.execPath, [COMMAND, command, '--data', this.folder]);
  }

  /** Opens the accounts from `first` up to `end`, each with enough credits for any load. */
  async fund(first: number, end: number): Promise<void> {
    const body = JSON.stringify({ amount: FUNDS });
    const idle = await Promise.all(
      Array.from({ length: 128 }, () => Connection.open(this.addresses.url)),
    );
    await inParallel(end - first, idle.length, async (index) => {
      const connection = idle.pop();
      const path = `/v1/accounts/${accountName(first + index)}/grants`;
      const status = await connection.send({ ...chargeCall('', this.serviceKey, body), path });
      if (status !== 201) throw new Error(`A grant got ${status}`);
      idle.push(connection);
    });
    for (const connection of idle) connection.close();
  }

  target(accounts: number): Target {
    const call = () => chargeCall(anyAccount(accounts), this.serviceKey, CHARGE_BODY);
    return { url: this.addresses.url, call };
  }

  /** Sends lists of usage events, a few at a time. Each gets 202. */
  async report(lists: number, listAt: (index: number) => string): Promise<void> {
    await inParallel(lists, 4, async (index) => {
      const options = { key: this.serviceKey };
      const { rejected } = await this.api.ok('POST', '/v1/events', listAt(index), options);
      if (rejected.length > 0) throw new Error(`A list had ${JSON.stringify(rejected[0])}`);
    });
  }

  /** Resolves when all usage is charged and the reports are current. */
  async caughtUp(): Promise<void> {
    for (;;) {
      const { pendingUsage, projectionLag } = await this.api.ok('GET', '/v1/status');
      if (pendingUsage + projectionLag === 0) return;
      await sleep(pendingUsage > 10 ? 200 : 10);
    }
  }

  /** Resolves when the snapshots are written too, so that they take nothing from the other side's turn. */
  async atRest(): Promise<void> {
    await this.caughtUp();
    const text = `select from ledger.cursors where reader = 'balances'
      and cursor = (select cursor from reporting.progress)`;
    while ((await this.database.query(text)).rowCount === 0) await sleep(100);
  }

  /**
   * Throws unless the reports hold exactly what was acknowledged, these included.
   * `unknown` charges got 503, so each of them may or may not have been made.
   */
  async checkTotals({ charges = 0, usageEvents = 0, unknown = 0 }): Promise<void> {
    const { total } = await this.api.ok('GET', '/v1/reports/consumption');
    const surplus = total.count - this.expected.count - charges - usageEvents;
    const made = charges + Math.min(Math.max(surplus, 0), unknown);
    this.expected.count += made + usageEvents;
    this.expected.tenths += made * COST * 10 + usageEvents * USAGE_COST_TENTHS;
    const expected = { credits: String(this.expected.tenths / 10), count: this.expected.count };
    if (total.credits === expected.credits && total.count === expected.count) return;
    throw new Error(`The reports say ${JSON.stringify(total)}, not ${JSON.stringify(expected)}`);
  }

  /** The most memory that the Node process has had resident, in megabytes. Linux only. */
  async peakMegabytes(): Promise<number> {
    const status = await readFile(`/proc/${this.child.pid}/status`, 'utf8');
    return (Number(/VmHWM:\s+(\d+)/.exec(status)[1]) * 1024) / 1e6;
  }
}
