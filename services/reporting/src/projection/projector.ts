import { Bus, type RequestContext, RespondsTo } from '@meterbook/bus';
import { CreditFeed, LedgerClient, type Projection } from '@meterbook/clients';
import {
  type AccountVersion,
  LEDGER,
  type LogCursor,
  REPORTING,
  type RequestOf,
  type ResponseOf,
} from '@meterbook/contracts';
import type { AccountEvent } from '@meterbook/credits';
import { Database, Logger } from '@meterbook/runtime';
import { Controller, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import { CreditProjection } from './credit-projection';

type CatchUp = typeof REPORTING.catchUp;

const MAX_WAIT_MS = 2_000;
const MAX_CATCH_UP_MS = 10_000;
// Waiting ends this long before the caller's deadline, so that it gets a stale report and not a
// timeout.
const REPLY_MARGIN_MS = 750;

// It is not prepared: a plan made while the table is empty would go on scanning it.
const HAS_VERSION = {
  name: '',
  text: 'select from reporting.transactions where account = $1 and version = $2',
};

/** Keeps the live tables up with the log, and lets a reader wait for them. */
@Injectable()
export class Projector implements Projection, OnModuleInit, OnModuleDestroy {
  private readonly tables: CreditProjection;
  private readonly feed: CreditFeed;
  private readonly waiting = new Set<() => void>();
  private lastSeen?: LogCursor;

  constructor(
    private readonly database: Database,
    bus: Bus,
    ledger: LedgerClient,
    logger: Logger,
  ) {
    this.tables = new CreditProjection(database);
    this.feed = new CreditFeed('reporting', this, bus, ledger, logger);
  }

  onModuleInit(): void {
    this.feed.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.feed.stop();
  }

  async readCursor(): Promise<LogCursor> {
    const cursor = await this.tables.readCursor();
    this.notice(cursor);
    return cursor;
  }

  async apply(events: AccountEvent[], after: LogCursor, cursor: LogCursor): Promise<boolean> {
    const isApplied = await this.tables.apply(events, after, cursor);
    if (isApplied) this.notice(cursor);
    return isApplied;
  }

  /**
   * Waits up to two seconds for an account's transaction to be projected, and returns whether it
   * was. It queries again only when the cursor has moved. Waking the feed either moves the cursor,
   * or shows that another replica has.
   */
  async reaches(
    { account, version, queuedMs = 0 }: AccountVersion,
    caller: RequestContext,
  ): Promise<boolean> {
    const deadline = Math.min(
      Date.now() + MAX_WAIT_MS - queuedMs,
      caller.deadline - REPLY_MARGIN_MS,
    );
    for (;;) {
      const seen = this.lastSeen;
      if (version === 0 || (await this.has(account, version))) return true;
      if (Date.now() >= deadline) return false;
      this.feed.wake();
      if (seen === this.lastSeen) await this.nextMove(deadline);
    }
  }

  /**
   * Waits for the log to be projected up to a cursor, and returns whether it was. It waits longer
   * than two seconds only while the projection is moving.
   */
  async reachesCursor(cursor: LogCursor, caller: RequestContext): Promise<boolean> {
    const deadline = Math.min(Date.now() + MAX_CATCH_UP_MS, caller.deadline - REPLY_MARGIN_MS);
    let reached: LogCursor | undefined;
    let giveUpAt = deadline;
    for (;;) {
      const now = await this.readCursor();
      if (now >= cursor) return true;
      if (now !== reached) giveUpAt = Math.min(Date.now() + MAX_WAIT_MS, deadline);
      if (Date.now() >= giveUpAt) return false;
      reached = now;
      this.feed.wake();
      await this.nextMove(giveUpAt);
    }
  }

  private async has(account: string, version: number): Promise<boolean> {
    return (await this.database.runPrepared(HAS_VERSION, [account, version])).length > 0;
  }

  private notice(cursor: LogCursor): void {
    if (cursor === this.lastSeen) return;
    this.lastSeen = cursor;
    for (const resume of this.waiting) resume();
  }

  private nextMove(deadline: number): Promise<void> {
    return new Promise((resolve) => {
      const resume = (): void => {
        clearTimeout(timer);
        this.waiting.delete(resume);
        resolve();
      };
      const timer = setTimeout(resume, deadline - Date.now());
      this.waiting.add(resume);
    });
  }
}

@Controller()
export class ProjectionController {
  constructor(
    private readonly projector: Projector,
    private readonly ledger: LedgerClient,
  ) {}

  @RespondsTo(REPORTING.readCursor)
  readCursor(): Promise<LogCursor> {
    return this.projector.readCursor();
  }

  @RespondsTo(REPORTING.catchUp)
  async catchUp(
    @Payload() { finalBefore: before, account }: RequestOf<CatchUp>,
    @Ctx() caller: RequestContext,
  ): Promise<ResponseOf<CatchUp>> {
    const { head, isFinal } =
      before === undefined
        ? { head: await this.ledger.request(LEDGER.logHead, null), isFinal: true }
        : await this.ledger.request(LEDGER.applyDue, { before, account });
    const isReached = await this.projector.reachesCursor(head, caller);
    return { isStale: !(isFinal && isReached) };
  }
}
