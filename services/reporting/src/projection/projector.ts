import { Bus, type RequestContext, RespondsTo } from '@meterbook/bus';
import {
  CreditFeed,
  type FeedPage,
  LedgerClient,
  type Projection,
  type Share,
} from '@meterbook/clients';
import {
  type AccountVersion,
  LEDGER,
  type LogCursor,
  REPORTING,
  type RequestOf,
  type ResponseOf,
} from '@meterbook/contracts';
import { Database, gauge, Logger } from '@meterbook/runtime';
import { Controller, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Ctx, Payload } from '@nestjs/microservices';
import { CreditProjection, highestOf, lowestOf, type SliceCursors } from './credit-projection';
import { Membership } from './membership';

type CatchUp = typeof REPORTING.catchUp;

const MAX_WAIT_MS = 2_000;
const MAX_CATCH_UP_MS = 10_000;
// Waiting ends this long before the caller's deadline, so that it gets a stale report and not a
// timeout.
const REPLY_MARGIN_MS = 750;
// Version 1 does not announce what it has applied, so a reader also looks this often.
const POLL_MS = 100;
const LEVEL_TIMEOUT_MS = 5_000;

const REPORTS_MOVED = 'meterbook.notice.reports-moved';

const held = gauge('meterbook_reporting_slices', 'Slices of the accounts that it projects');

// It is not prepared: a plan made while the table is empty would go on scanning it.
const HAS_VERSION = {
  name: '',
  text: 'select from reporting.transactions where account = $1 and version = $2',
};

/** Keeps this replica's slices of the live tables up with the log, and lets a reader wait for any. */
@Injectable()
export class Projector implements Projection, OnModuleInit, OnModuleDestroy {
  private readonly tables: CreditProjection;
  private readonly feed: CreditFeed;
  private readonly membership: Membership;
  private readonly waiting = new Set<() => void>();
  private listening?: { unsubscribe(): void };
  /** Those that the page being fetched is for. */
  private cursors: SliceCursors = new Map();
  /** The state of the tables when they were found to be past the end of the log. */
  private lost?: string;
  private moves = 0;

  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
    private readonly ledger: LedgerClient,
    private readonly logger: Logger,
  ) {
    this.tables = new CreditProjection(database);
    this.feed = new CreditFeed('reporting', this, bus, ledger, logger);
    this.membership = new Membership(database, bus, logger, () => {
      held.set(this.membership.slices.length);
      this.feed.wake();
    });
  }

  onModuleInit(): void {
    this.listening = this.bus.onAnnouncement(REPORTS_MOVED, () => {
      this.moves++;
      for (const resume of this.waiting) resume();
    });
    this.membership.join();
    this.feed.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.feed.stop();
    await this.level().catch((error: unknown) => {
      this.logger.warn('Cannot bring the slices of the reports to one cursor', { error });
    });
    await this.membership.leave();
    this.listening?.unsubscribe();
  }

  readCursor(): Promise<LogCursor> {
    return this.tables.readCursor();
  }

  async readShare(): Promise<Share> {
    const all = await this.tables.readSlices();
    await this.requireInLog(highestOf(all));
    const { slices } = this.membership;
    this.cursors = new Map([...all].filter(([slice]) => slices.includes(slice)));
    return { slices, cursor: lowestOf(this.cursors) };
  }

  async apply(page: FeedPage): Promise<void> {
    if (await this.tables.apply(this.cursors, page)) this.bus.announce(REPORTS_MOVED);
    else this.feed.wake();
  }

  /** Waits up to two seconds for an account's transaction to be projected, and returns whether it was. */
  async reaches(
    { account, version, queuedMs = 0 }: AccountVersion,
    caller: RequestContext,
  ): Promise<boolean> {
    const deadline = Math.min(
      Date.now() + MAX_WAIT_MS - queuedMs,
      caller.deadline - REPLY_MARGIN_MS,
    );
    for (;;) {
      const { moves } = this;
      if (version === 0 || (await this.has(account, version))) return true;
      if (Date.now() >= deadline) return false;
      await this.moveAfter(moves, deadline);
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
      const { moves } = this;
      const now = await this.readCursor();
      if (now >= cursor) return true;
      if (now !== reached) giveUpAt = Math.min(Date.now() + MAX_WAIT_MS, deadline);
      if (Date.now() >= giveUpAt) return false;
      reached = now;
      await this.moveAfter(moves, giveUpAt);
    }
  }

  /**
   * Reports in a database of their own can outlive events that the store has lost. New events then
   * reuse those cursors and would be skipped, so the projection stays stopped as the log grows.
   */
  private async requireInLog(cursor: LogCursor): Promise<void> {
    if (this.lost === undefined && !(await this.feed.isPastEnd(cursor))) return;
    // A rebuild may end at the same cursor, but it replaces the tables.
    const state = `${await this.tables.readTableId()} ${cursor}`;
    this.lost ??= state;
    if (this.lost === state) {
      throw new Error('The reports have events that the store lacks: run "meterbook rebuild"');
    }
    this.lost = undefined;
    await this.requireInLog(cursor);
  }

  private async has(account: string, version: number): Promise<boolean> {
    return (await this.database.runPrepared(HAS_VERSION, [account, version])).length > 0;
  }

  /** Resolves when any replica has applied a page since `moves` was read, or it is time to look. */
  private async moveAfter(moves: number, deadline: number): Promise<void> {
    if (moves !== this.moves) return;
    this.feed.hurry();
    await new Promise<void>((resolve) => {
      const resume = (): void => {
        clearTimeout(timer);
        this.waiting.delete(resume);
        resolve();
      };
      const timer = setTimeout(resume, Math.min(POLL_MS, deadline - Date.now()));
      this.waiting.add(resume);
    });
  }

  /**
   * Brings every slice up to the one that is furthest on. The next replica may be of version 1,
   * which can go on only from one cursor.
   */
  private async level(): Promise<void> {
    const deadline = Date.now() + LEVEL_TIMEOUT_MS;
    let cursors = await this.tables.readSlices();
    const end = highestOf(cursors);
    while (lowestOf(cursors) < end) {
      if (Date.now() >= deadline) throw new Error('They are too far apart');
      const after = lowestOf(cursors);
      const page = await this.ledger.request(LEDGER.readLog, { after });
      if (page.cursor === after) throw new Error('They are past the end of the log');
      const cursor = page.cursor < end ? page.cursor : end;
      const events = page.events.filter((event) => event.cursor <= cursor);
      await this.tables.apply(cursors, { after, cursor, events });
      cursors = await this.tables.readSlices();
    }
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
