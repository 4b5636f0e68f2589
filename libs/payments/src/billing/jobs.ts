import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LedgerClient } from '@meterbook/clients';
import { isRefused, type Overview } from '@meterbook/credits';
import { Clock, counter, Database, Logger, Loop, Unavailable } from '@meterbook/runtime';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { type QueryExecutorProvider, type RawBuilder, sql } from 'kysely';
import { StripeAccount } from '../stripe/stripe-account';

const POLL_MS = 1_000;
const MAX_CONCURRENCY = 8;
const LEASE_MS = 15_000;
const RENEW_EVERY_MS = 5_000;
const MAX_LEASE_WAIT_MS = 3_000;
const LEASE_POLL_MS = 50;
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 600_000;

const AT_ONCE = new Date(0);
const LEASE_END = sql`now() + ${LEASE_MS} * interval '1 millisecond'`;

const failed = counter('meterbook_billing_job_failures_total', 'Failed billing jobs', ['kind']);

export type JobKind = 'subscription' | 'topUp' | 'overage';

export interface Job {
  account: string;
  /** Throws if another replica has taken the job over. Call it before a write that is not repeatable. */
  confirmLease(): Promise<void>;
}

/** Reads the present state and acts on it. It returns when it is next due, if ever, by the clock. */
type Handler = (job: Job) => Promise<number | undefined>;

interface Lease {
  account: string;
  kind: JobKind;
  lease: string;
  /** If it has risen by the end of the run, the job was requested again meanwhile. */
  requests: number;
  failures: number;
}

/**
 * A job queue in PostgreSQL, with one row for each account and kind of work. A job stays due until a
 * run that began after its latest request succeeds. A lease keeps other replicas out meanwhile, and
 * expires if its holder dies.
 */
@Injectable()
export class Jobs implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly handlers = new Map<JobKind, Handler>();
  private readonly running = new Set<Promise<unknown>>();
  private readonly loop: Loop;
  private isStopping = false;

  constructor(
    private readonly database: Database,
    private readonly stripe: StripeAccount,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {
    const step = (): Promise<void> => this.startDue();
    this.loop = new Loop({ task: 'start billing jobs', logger, pauseMs: POLL_MS, step });
  }

  onApplicationBootstrap(): void {
    if (this.stripe.isConfigured) this.loop.start();
  }

  async onModuleDestroy(): Promise<void> {
    this.isStopping = true;
    await this.loop.stop();
    await Promise.all(this.running);
  }

  handle(kind: JobKind, handler: Handler): void {
    this.handlers.set(kind, handler);
  }

  /** Makes the accounts' jobs due. Given a transaction, call `wake` after its commit. */
  async request(
    kind: JobKind,
    accounts: string[],
    transaction?: QueryExecutorProvider,
  ): Promise<void> {
    if (accounts.length === 0) return;
    await markDue(kind, accounts).execute(transaction ?? this.database);
    if (!transaction) this.wake();
  }

  wake(): void {
    this.loop.wake();
  }

  /** Requests a job and runs it here. If it is running already, it runs again afterwards. */
  async runNow(kind: JobKind, account: string): Promise<void> {
    await markDue(kind, [account]).execute(this.database);
    const lease = await this.acquire(kind, account);
    if (lease) await this.run(lease);
  }

  /** Does other work under a job's lease. The job runs afterwards, even if the work is interrupted. */
  async exclusively<Result>(
    kind: JobKind,
    account: string,
    work: (job: Job) => Promise<Result>,
  ): Promise<Result> {
    await sql`
      insert into gateway.billing_jobs (account, kind) values (${account}, ${kind})
      on conflict do nothing`.execute(this.database);
    const deadline = Date.now() + MAX_LEASE_WAIT_MS;
    let lease: Lease | undefined;
    while (!(lease = await this.acquire(kind, account))) {
      if (Date.now() > deadline) throw new Unavailable("The account's billing is being changed");
      await sleep(LEASE_POLL_MS);
    }
    try {
      return await this.holding(lease, work);
    } finally {
      await this.release(lease, sql`leased_until = now()`);
      this.wake();
    }
  }

  private async startDue(): Promise<void> {
    const room = MAX_CONCURRENCY - this.running.size;
    if (room <= 0) return;
    const leases = await this.lease(sql`(account, kind) in (
      select account, kind from gateway.billing_jobs
      where due_at <= ${new Date(this.clock.now())} and leased_until <= now()
      order by due_at, leased_until
      limit ${room}
      for update skip locked
    )`);
    for (const lease of leases) {
      const { account, kind } = lease;
      const run = this.run(lease)
        .catch((error: unknown) => {
          if (!this.isStopping)
            this.logger.warn('A billing job failed, and will be retried', { account, kind, error });
        })
        .finally(() => {
          this.running.delete(run);
          this.wake();
        });
      this.running.add(run);
    }
  }

  /** Unlike the loop, it does not wait out the delay after a failure. */
  private async acquire(kind: JobKind, account: string): Promise<Lease | undefined> {
    const isFree = sql`(lease is null or leased_until <= now())`;
    return (await this.lease(sql`account = ${account} and kind = ${kind} and ${isFree}`))[0];
  }

  private async lease(condition: RawBuilder<unknown>): Promise<Lease[]> {
    const { rows } = await sql<Lease>`
      update gateway.billing_jobs
      set lease = ${randomUUID()}, leased_until = ${LEASE_END}, due_at = ${AT_ONCE}
      where ${condition}
      returning account, kind, lease, requests, failures`.execute(this.database);
    return rows;
  }

  private async run(lease: Lease): Promise<void> {
    const { kind, requests, failures } = lease;
    try {
      const handler = this.handlers.get(kind);
      if (!handler) throw new Error(`This version has no job of the kind ${kind}`);
      const dueAt = await this.holding(lease, handler);
      const next = dueAt === undefined ? null : new Date(dueAt);
      await this.release(
        lease,
        sql`leased_until = now(), failures = 0,
        due_at = case requests when ${requests} then ${next} else due_at end`,
      );
    } catch (error) {
      failed.inc({ kind });
      const delayMs = Math.min(FIRST_RETRY_MS * 2 ** failures, MAX_RETRY_MS);
      await this.release(
        lease,
        sql`failures = failures + 1,
        leased_until = now() + ${delayMs} * interval '1 millisecond'`,
      );
      throw error;
    }
  }

  private async holding<Result>(
    lease: Lease,
    work: (job: Job) => Promise<Result>,
  ): Promise<Result> {
    const renew = (): Promise<boolean> => this.change(lease, sql`leased_until = ${LEASE_END}`);
    const renewing = setInterval(() => void renew().catch(() => false), RENEW_EVERY_MS);
    const confirmLease = async (): Promise<void> => {
      if (this.isStopping || !(await renew()))
        throw new Unavailable('The lease of a job has ended');
    };
    try {
      return await work({ account: lease.account, confirmLease });
    } finally {
      clearInterval(renewing);
    }
  }

  /** A run that lost its lease may have acted on old state, so then the job is requested again. */
  private async release(lease: Lease, changes: RawBuilder<unknown>): Promise<void> {
    const wasHeld = await this.change(lease, sql`lease = null, ${changes}`);
    if (!wasHeld) await this.request(lease.kind, [lease.account]);
  }

  private async change(
    { account, kind, lease }: Lease,
    changes: RawBuilder<unknown>,
  ): Promise<boolean> {
    const { numAffectedRows } = await sql`
      update gateway.billing_jobs set ${changes}
      where account = ${account} and kind = ${kind} and lease = ${lease}`.execute(this.database);
    return numAffectedRows === 1n;
  }
}

function markDue(kind: JobKind, accounts: string[]): RawBuilder<unknown> {
  return sql`
    insert into gateway.billing_jobs as job (account, kind, due_at)
    select distinct account, ${kind}, ${AT_ONCE}::timestamptz
    from unnest(${accounts}::text[]) as account order by account
    on conflict (account, kind) do update set due_at = excluded.due_at, requests = job.requests + 1`;
}

/** Only an account that exists has jobs, so a refusal is a fault. */
export async function readOverview(ledger: LedgerClient, account: string): Promise<Overview> {
  const outcome = await ledger.execute<'readOverview'>({
    account,
    command: { type: 'readOverview' },
  });
  if (isRefused(outcome)) throw new Error(outcome.refusal.message);
  return outcome.answer;
}
