import { randomUUID } from 'node:crypto';
import { Bus } from '@meterbook/bus';
import {
  CreditFeed,
  type FeedPage,
  LedgerClient,
  type Projection,
  type Share,
  sliceOf,
  SLICES,
} from '@meterbook/clients';
import { LEDGER, type LogCursor } from '@meterbook/contracts';
import type { AccountEvent, EventType } from '@meterbook/credits';
import { Database, Logger, Loop } from '@meterbook/runtime';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { type Generated, type SelectQueryBuilder, sql, type Transaction } from 'kysely';
import { StripeAccount } from '../stripe/stripe-account';
import { Overages } from '../subscriptions/overages';
import type { BillingTables } from './billing-store';
import { Jobs } from './jobs';

const ELECT_EVERY_MS = 3_000;
const LEASE_END = sql<Date>`now() + interval '10 seconds'`;
/** With this many auto top-ups, nearly every slice of the accounts has one. */
const MAX_LISTED_TOP_UPS = 100;

const PERIOD_ENDS: EventType[] = ['PeriodStarted', 'AccountClosed'];
/** These can make a top-up due without lowering the balance. */
const TOP_UP_CAUSES: EventType[] = ['PeriodStarted', 'PlanChanged', 'AccountResumed'];

interface Tables extends BillingTables {
  'gateway.billing_feed': { cursor: string; lease: string | null; leased_until: Generated<Date> };
}

/**
 * Turns credit events into billing jobs. It runs only once an account uses billing, on one elected
 * replica. It parses charges only for the accounts that have an auto top-up.
 */
@Injectable()
export class BillingFeed implements Projection, OnApplicationBootstrap, OnModuleDestroy {
  readonly wantedTypes = [...PERIOD_ENDS, ...TOP_UP_CAUSES];
  private readonly replica = randomUUID();
  private readonly feed: CreditFeed;
  private readonly electing: Loop;
  private isElected = false;

  constructor(
    private readonly database: Database<Tables>,
    private readonly jobs: Jobs,
    private readonly overages: Overages,
    private readonly stripe: StripeAccount,
    private readonly ledger: LedgerClient,
    bus: Bus,
    logger: Logger,
  ) {
    this.feed = new CreditFeed('gateway', this, bus, ledger, logger);
    const step = (): Promise<void> => this.elect();
    this.electing = new Loop({
      task: 'lease the billing feed',
      logger,
      pauseMs: ELECT_EVERY_MS,
      step,
    });
  }

  onApplicationBootstrap(): void {
    if (this.stripe.isConfigured) this.electing.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.electing.stop();
    if (!this.isElected) return;
    await this.feed.stop();
    await this.database
      .updateTable('gateway.billing_feed')
      .set({ leased_until: sql`now()` })
      .where('lease', '=', this.replica)
      .execute()
      // Then the lease expires by itself.
      .catch(() => undefined);
  }

  /** Call it before an account first uses billing. The feed begins at the present end of the log. */
  async begin(): Promise<void> {
    if (await this.database.selectFrom('gateway.billing_feed').select('cursor').executeTakeFirst())
      return;
    await this.database
      .insertInto('gateway.billing_feed')
      .values({ cursor: await this.ledger.request(LEDGER.logHead, null) })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    this.electing.wake();
  }

  async readCursor(): Promise<LogCursor> {
    const query = this.database.selectFrom('gateway.billing_feed').select('cursor');
    return (await query.executeTakeFirstOrThrow()).cursor;
  }

  async readShare(): Promise<Share> {
    const rows = await this.selectTopUps().limit(MAX_LISTED_TOP_UPS).execute();
    const own = new Set(rows.map(({ account }) => sliceOf(account)));
    const slices = rows.length === MAX_LISTED_TOP_UPS ? SLICES : [...own];
    return { slices, cursor: await this.readCursor() };
  }

  async chooseAccounts(accounts: string[]): Promise<Set<string>> {
    const query = this.selectTopUps().where(sql<boolean>`account = any(${accounts}::text[])`);
    return new Set((await query.execute()).map(({ account }) => account));
  }

  async apply({ after, cursor, ...page }: FeedPage): Promise<void> {
    const events = page.events.map(({ data }) => data);
    await this.database.transaction().execute(async (transaction) => {
      const moving = transaction
        .updateTable('gateway.billing_feed')
        .set({ cursor })
        .where('cursor', '=', after);
      if ((await moving.executeTakeFirstOrThrow()).numUpdatedRows === 0n) return;
      await this.overages.record(events, transaction);
      await this.requestTopUps(events, transaction);
    });
    if (events.length > 0) this.jobs.wake();
  }

  private async elect(): Promise<void> {
    const { numUpdatedRows } = await this.database
      .updateTable('gateway.billing_feed')
      .set({ lease: this.replica, leased_until: LEASE_END })
      .where(sql<boolean>`lease = ${this.replica} or leased_until <= now()`)
      .executeTakeFirstOrThrow();
    const wasElected = this.isElected;
    this.isElected = numUpdatedRows === 1n;
    if (this.isElected && !wasElected) this.feed.start();
    if (wasElected && !this.isElected) await this.feed.stop();
  }

  private selectTopUps(): SelectQueryBuilder<
    Tables,
    'gateway.billing_accounts',
    { account: string }
  > {
    const query = this.database.selectFrom('gateway.billing_accounts').select('account');
    return query.where('top_up', 'is not', null);
  }

  /** The events only pick the accounts to look at. Each job then reads the present balance. */
  private async requestTopUps(
    events: AccountEvent[],
    transaction: Transaction<Tables>,
  ): Promise<void> {
    const balances = new Map<string, string | null>();
    for (const event of events) {
      if (TOP_UP_CAUSES.includes(event.type)) balances.set(event.account, null);
      else if ('transaction' in event && !event.unlimited)
        balances.set(event.account, event.balance);
    }
    if (balances.size === 0) return;
    const { rows } = await sql<{ account: string }>`
      select account from gateway.billing_accounts
      join unnest(${[...balances.keys()]}::text[], ${[...balances.values()]}::numeric[])
        as latest (account, balance) using (account)
      where top_up is not null and card is not null and paused is null
        and (balance is null or balance < (top_up ->> 'below')::numeric)`.execute(transaction);
    await this.jobs.request(
      'topUp',
      rows.map(({ account }) => account),
      transaction,
    );
  }
}
