import { setTimeout as sleep } from 'node:timers/promises';
import type { Bus } from '@meterbook/bus';
import {
  LEDGER,
  type LogCursor,
  type PublishedEvent,
  type ServiceName,
} from '@meterbook/contracts';
import type { EventType } from '@meterbook/credits';
import { inSpan, type Logger, Loop, Reading } from '@meterbook/runtime';
import type { Subscription } from '@nats-io/transport-node';
import { AnnouncedPages, type RawPage } from './announced-pages';
import { EXHAUSTED_MARK, FEED, type RawEvent, ROUTINE_TYPES } from './feed-messages';
import type { LedgerClient } from './ledger-client';

/** For a projection with no share, a page with nothing wanted waits this long, and merges with others. */
const IDLE_POLL_MS = 1_000;
/** The relay announces something every second, and at once when a caller is waiting. */
const MAX_SILENCE_MS = 3_000;
const MAX_AWAITED_SILENCE_MS = 1_000;
/** With no relay to listen to, a short page is followed by a pause, so that the next is longer. */
const SHORT_PAGE_EVENTS = 100;
const SHORT_PAGE_PAUSE_MS = 100;

const lag = new Reading('meterbook_projection_lag_events', 'Credit events not yet applied', [
  'component',
]);

type FeedEvent = Pick<PublishedEvent, 'cursor' | 'traceparent' | 'data'>;

/** The wanted events between two cursors, and perhaps others. Each account's are in order. */
export interface FeedPage {
  after: LogCursor;
  cursor: LogCursor;
  events: FeedEvent[];
}

export interface Share {
  /** Their events are wanted, whatever the type. */
  slices: readonly number[];
  /** Where the next page starts. */
  cursor: LogCursor;
}

/** Something built from the credit events, which keeps its cursor beside what it writes. */
export interface Projection {
  /** Events of these types are wanted for all accounts. None may be in `ROUTINE_TYPES`. */
  readonly wantedTypes?: readonly EventType[];
  /** So is every transaction that exhausts a balance. */
  readonly wantsExhaustion?: boolean;
  /** The cursor up to which everything is applied. */
  readCursor(): Promise<LogCursor>;
  /** If given, it is called before each page, in place of `readCursor`. */
  readShare?(): Promise<Share>;
  /** If given, it narrows the share's slices to some of their accounts, before any event is parsed. */
  chooseAccounts?(accounts: string[]): Promise<ReadonlySet<string>>;
  /**
   * In one transaction, moves the cursor and applies the events. Another replica may be given the
   * same ones, so it must pass over what has been applied. It may pass over the whole page: the next
   * one starts at the stored cursor.
   */
  apply(page: FeedPage): Promise<void>;
}

/**
 * Gives a projection the credit events that it wants, from the pages that the relay announces. It
 * asks the ledger for the log only to fill a gap, or while the relay is silent, as version 1's is.
 */
export class CreditFeed {
  private readonly loop: Loop;
  private readonly announced: AnnouncedPages;
  private heardAt = 0;
  /** Since when a caller has been waiting, if the relay has said nothing since. */
  private awaitedAt = Infinity;
  private awaiting?: Subscription;
  private stopMeasuring?: () => void;

  constructor(
    private readonly service: ServiceName,
    private readonly projection: Projection,
    private readonly bus: Bus,
    private readonly ledger: LedgerClient,
    logger: Logger,
    /** A service's second projection needs a name of its own. */
    private readonly name: string = service,
  ) {
    const routine = projection.wantedTypes?.find((type) => ROUTINE_TYPES.has(type));
    if (routine) throw new Error(`${routine} is announced only by slice`);

    const isWanted = projection.wantedTypes && ((event: RawEvent): boolean => this.wants(event));
    this.announced = new AnnouncedPages(bus, isWanted, (page) => this.hear(page));
    const step = (): Promise<boolean> =>
      this.advance().catch((error: unknown) => {
        // After a failover, the waiting pages may hold events that the new server never had.
        this.announced.clear();
        throw error;
      });
    this.loop = new Loop({ task: 'follow the credit events', logger, pauseMs: IDLE_POLL_MS, step });
  }

  start(): void {
    this.announced.start();
    this.awaiting = this.bus.onAnnouncement(FEED.awaited, (name) => {
      if (name !== this.name) return;
      this.awaitedAt = Math.min(this.awaitedAt, Date.now());
      this.wake();
    });
    this.stopMeasuring = lag.follow(() => this.countBehind(), { component: this.name });
    this.loop.start();
  }

  /** Reads the projection's share again, and applies what is waiting. */
  wake(): void {
    this.loop.wake();
  }

  /** Tells the relay, and this feed on every replica, that a caller is waiting for an event. */
  hurry(): void {
    this.bus.announce(FEED.awaited, this.name);
  }

  /** Whether a stored cursor is beyond the log. It asks the ledger only if the relay suggests so. */
  async isPastEnd(cursor: LogCursor): Promise<boolean> {
    if (cursor <= this.announced.head) return false;
    return cursor > (await this.ledger.request(LEDGER.logHead, null));
  }

  async stop(): Promise<void> {
    this.awaiting?.unsubscribe();
    this.stopMeasuring?.();
    await this.loop.stop();
    this.announced.stop();
  }

  private hear(page: RawPage | undefined): void {
    const isEager = this.projection.readShare !== undefined || this.awaitedAt !== Infinity;
    this.heardAt = Date.now();
    this.awaitedAt = Infinity;
    if (!page || page.events.length > 0 || (isEager && page.cursor !== page.after)) this.wake();
  }

  private get isRelaySilent(): boolean {
    const now = Date.now();
    return now - this.heardAt > MAX_SILENCE_MS || now - this.awaitedAt > MAX_AWAITED_SILENCE_MS;
  }

  /** Returns whether more is waiting. */
  private async advance(): Promise<boolean> {
    const { projection, announced } = this;
    // A share is right only for the events that were committed before it was read.
    const { head } = announced;
    const share = await (projection.readShare?.() ?? this.readWholeShare());
    announced.follow(share.slices);
    if (!projection.wantedTypes && share.slices.length === 0) {
      announced.clear();
      return false;
    }

    const taken = announced.take(share.cursor, head);
    if (taken) {
      await this.apply(await this.parse(taken));
      return taken.cursor < head;
    }
    // If the relay has gone back meanwhile, its pages will come again.
    const hasGap = share.cursor < head && head <= announced.head;
    return (hasGap || this.isRelaySilent) && this.catchUp(share);
  }

  private async readWholeShare(): Promise<Share> {
    return { slices: [], cursor: await this.projection.readCursor() };
  }

  private async catchUp({ cursor: after, slices }: Share): Promise<boolean> {
    const only = this.projection.wantedTypes ? undefined : [...slices];
    const page = await this.ledger.request(LEDGER.readLog, { after, slices: only });
    if (page.cursor === after) return false;
    await this.apply(page);
    if (!this.isRelaySilent) return page.cursor < this.announced.head;
    if (page.events.length < SHORT_PAGE_EVENTS) await sleep(SHORT_PAGE_PAUSE_MS);
    return true;
  }

  private wants({ type, body }: RawEvent): boolean {
    const { wantedTypes, wantsExhaustion = false } = this.projection;
    if (wantedTypes?.includes(type as EventType)) return true;
    return wantsExhaustion && body.includes(EXHAUSTED_MARK);
  }

  private async parse(page: RawPage): Promise<FeedPage> {
    let { events } = page;
    if (this.projection.chooseAccounts && events.length > 0) {
      const accounts = new Set(events.map(({ account }) => account));
      const chosen = await this.projection.chooseAccounts([...accounts]);
      events = events.filter((event) => chosen.has(event.account) || this.wants(event));
    }
    return {
      ...page,
      events: events.map(({ cursor, traceparent, body }) => ({
        cursor,
        traceparent,
        data: JSON.parse(body) as FeedEvent['data'],
      })),
    };
  }

  private apply(page: FeedPage): Promise<void> {
    const causes = page.events.map(({ traceparent }) => traceparent);
    const span = { service: this.service, causes };
    return inSpan(`${this.name} project`, span, () => this.projection.apply(page));
  }

  private async countBehind(): Promise<number> {
    return this.ledger.request(LEDGER.countAfter, { after: await this.projection.readCursor() });
  }
}
