import { rm } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { Api } from '../support/api';
import { eventually } from '../support/eventually';
import { Connection } from './connection';
import { inParallel, type Target } from './load';
import type { CpuTimes } from './processes';
import { accountName, anyAccount, CHARGE, chargeCall, COST, FUNDS, USAGE_COST } from './work';

const CHARGE_BODY = JSON.stringify(CHARGE);
/** At rest, all of its processes together use less than this share of one core. */
const QUIET_SHARE = 0.2;
const QUIET_MS = 250;
const MAX_QUIET_CHECKS = 12;

export interface Addresses {
  url: string;
  publicUrl?: string;
  adminKey: string;
  natsUrl: string;
  databaseUrl: string;
}

/** What a load has had acknowledged. */
export interface Acknowledged {
  charges?: number;
  usageEvents?: number;
  /** Charges that got 503 or no response, so that each may or may not have been made. */
  unknown?: number;
  /** Charges that each had a price of their own. */
  priced?: { count: number; thousandths: number };
}

/** A running Meterbook with servers of its own. It keeps count of what it should have charged. */
export abstract class Deployment {
  static readonly running = new Set<Deployment>();

  addresses: Addresses;
  api: Api;
  database: pg.Pool;
  /** A stored key, which unlike the first admin key has to be looked up. */
  serviceKey = '';
  private removal?: Promise<void>;
  private readonly expected = { count: 0, thousandths: 0 };

  protected constructor(
    protected readonly folder: string,
    /** The Node that runs it, and the baseline beside it. */
    readonly node: string,
  ) {}

  abstract start(): Promise<unknown>;
  abstract stop(): Promise<void>;
  abstract cpuTimes(): CpuTimes;

  remove(): Promise<void> {
    return (this.removal ??= this.stop().then(async () => {
      await rm(this.folder, { recursive: true, force: true });
      Deployment.running.delete(this);
    }));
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
      const call = { ...chargeCall('', this.serviceKey, body), path };
      // Cold ledgers on a busy machine may miss their deadline. This is no part of any figure.
      await eventually(async () => {
        const status = await connection.send(call);
        if (status !== 201) throw new Error(`A grant got ${status}`);
      });
      idle.push(connection);
    });
    for (const connection of idle) connection.close();
  }

  /** The URL of every gateway. */
  get urls(): string[] {
    return [this.addresses.url];
  }

  target(accounts: number): Target {
    return { url: this.urls, call: () => this.chargeTo(anyAccount(accounts)) };
  }

  chargeTo(account: string) {
    return chargeCall(account, this.serviceKey, CHARGE_BODY);
  }

  /** Sends lists of usage events, a few at a time. Each gets 202. */
  async report(lists: number, listAt: (index: number) => string): Promise<void> {
    const apis = this.urls.map((url) => new Api(url, this.serviceKey));
    await inParallel(lists, 4, async (index) => {
      const { rejected } = await apis[index % apis.length].ok('POST', '/v1/events', listAt(index));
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

  /** Resolves when its background work is done too, so that it takes nothing from the next turn. */
  async atRest(): Promise<void> {
    await this.caughtUp();
    // Snapshots are written at a slow pace, unless a statement of all accounts is waiting for them.
    await this.api.ok('GET', '/v1/reports/statement?from=2000-01-01&to=2000-01-02');
    const stale = `select from ledger.balances b where exists (
      select from event_store.events where stream = b.account and version = b.version + 1) limit 1`;
    while ((await this.database.query(stale)).rowCount > 0) await sleep(500);

    const spent = () => Object.values(this.cpuTimes()).reduce((sum, time) => sum + time);
    for (let check = 0; check < MAX_QUIET_CHECKS; check++) {
      const before = spent();
      await sleep(QUIET_MS);
      if (spent() - before < QUIET_SHARE * QUIET_MS * 1_000) return;
    }
    console.error('Meterbook has not come to rest, and may slow the next turn.');
  }

  /** Throws unless the reports hold exactly what was acknowledged, these included. */
  async checkTotals(acknowledged: Acknowledged): Promise<void> {
    const { charges = 0, usageEvents = 0, unknown = 0, priced } = acknowledged;
    const { expected } = this;
    expected.count += charges + usageEvents + (priced?.count ?? 0);
    expected.thousandths += 1_000 * COST * charges + 1_000 * USAGE_COST * usageEvents;
    expected.thousandths += priced?.thousandths ?? 0;

    const { total } = await this.api.ok('GET', '/v1/reports/consumption');
    const madeAnyway = Math.min(Math.max(total.count - expected.count, 0), unknown);
    expected.count += madeAnyway;
    expected.thousandths += 1_000 * COST * madeAnyway;

    const wanted = { credits: String(expected.thousandths / 1_000), count: expected.count };
    if (total.credits === wanted.credits && total.count === wanted.count) return;
    throw new Error(`The reports say ${JSON.stringify(total)}, not ${JSON.stringify(wanted)}`);
  }

  /** Starts it, runs `work`, and removes it. */
  protected async serve<Result>(work: (deployment: this) => Promise<Result>): Promise<Result> {
    Deployment.running.add(this);
    try {
      await this.start();
      const terms = { role: 'service', scopes: ['billing'] };
      this.serviceKey = (await this.api.ok('POST', '/v1/keys', terms)).key;
      return await work(this);
    } finally {
      await this.remove();
    }
  }

  protected connect(addresses: Addresses): void {
    this.addresses = addresses;
    this.api = new Api(addresses.url, addresses.adminKey);
    this.database = new pg.Pool({ connectionString: addresses.databaseUrl });
  }

  protected async disconnect(): Promise<void> {
    if (this.database && !this.database.ending) await this.database.end();
  }
}
