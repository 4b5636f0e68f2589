import { setTimeout as sleep } from 'node:timers/promises';
import { Bus, cutBySize, ensureCreditsStream, RawJson } from '@meterbook/bus';
import { announcePage, FEED, type RawEvent } from '@meterbook/clients';
import { CREDITS_STREAM } from '@meterbook/contracts';
import { type Cursor, EventStore, type LogPage } from '@meterbook/event-store';
import { Database, Logger, Loop } from '@meterbook/runtime';
import type { Subscription } from '@nats-io/transport-node';
import { Injectable } from '@nestjs/common';
import { EVENTS_PER_READ } from '../accounts/stream';
import { BalanceProjection } from '../balances/balance-projection';
import { Cursors } from './cursors';
import { Publications } from './publications';

const POLL_MS = 1_000;
/**
 * Each page costs every projection a commit, so after a partial page the relay waits for more
 * events. It waits only one step if a caller is waiting for a report.
 */
const GATHER_STEPS = 15;
const GATHER_STEP_MS = 10;
const SAVE_EVERY_MS = 1_000;

interface Progress {
  read: Cursor;
  published: Cursor;
  /** It is past `published` if the log ends in records that are not events. */
  announced: Cursor;
  saved: Cursor;
  savedAt: number;
}

/**
 * Reads the log, publishes it to JetStream, announces it to Meterbook's own readers and feeds the
 * balance projection, in order and at least once.
 */
@Injectable()
export class Relay {
  private readonly loop: Loop;
  private progress?: Progress;
  private awaiting?: Subscription;
  private isAwaited = false;

  constructor(
    private readonly store: EventStore,
    private readonly cursors: Cursors,
    private readonly publications: Publications,
    private readonly balances: BalanceProjection,
    private readonly bus: Bus,
    database: Database,
    logger: Logger,
  ) {
    // The log may now be shorter than what was read. The saved cursors went back with it.
    database.onServerChange(() => (this.progress = undefined));
    const step = async (): Promise<boolean> => {
      this.isAwaited = false;
      const count = await this.relayPage();
      if (count > 0 && count < EVENTS_PER_READ) await this.gather();
      // A short page may be only what this replica wrote itself, with other events behind it.
      return count > 0;
    };
    this.loop = new Loop({ task: 'relay the credit events', logger, pauseMs: POLL_MS, step });
  }

  start(): void {
    this.progress = undefined;
    this.awaiting ??= this.bus.onAnnouncement(FEED.awaited, () => {
      this.isAwaited = true;
      this.wake();
    });
    this.loop.start();
  }

  wake(): void {
    this.loop.wake();
  }

  /** Publishes the last page, if it can. Whatever is left, the next ledger publishes. */
  async stop(): Promise<void> {
    this.awaiting?.unsubscribe();
    this.awaiting = undefined;
    await this.loop.stop();
    if (!this.progress) return;
    this.progress.savedAt = 0;
    await this.relayPage();
  }

  private async gather(): Promise<void> {
    for (let step = 0; step < GATHER_STEPS; step++) {
      await sleep(GATHER_STEP_MS);
      if (this.isAwaited) return;
    }
  }

  private async relayPage(): Promise<number> {
    const progress = (this.progress ??= await this.resume());
    const page = await this.store.readLog(progress.read, EVENTS_PER_READ);
    if (this.progress === progress) await this.publish(page, progress);
    if (this.progress !== progress) return 0;
    this.balances.note(page);
    progress.read = page.cursor;

    if (progress.saved < progress.published && Date.now() - progress.savedAt >= SAVE_EVERY_MS) {
      await this.cursors.save('relay', progress.published);
      Object.assign(progress, { saved: progress.published, savedAt: Date.now() });
    }
    return page.events.length;
  }

  private async resume(): Promise<Progress> {
    const published = await this.cursors.read('relay');
    const projected = await this.cursors.read('balances');
    const read = projected < published ? projected : published;
    return { read, published, announced: published, saved: published, savedAt: 0 };
  }

  private async publish(page: LogPage, progress: Progress): Promise<void> {
    const events = page.events
      .filter(({ cursor }) => cursor > progress.published)
      .map((event) => this.publications.of(event));

    for (const run of cutBySize(events, ({ json }) => json)) {
      const cursor = run.at(-1)?.cursor ?? page.cursor;
      const { subject, afterHeader, cursorHeader, typesHeader } = CREDITS_STREAM;
      const headers = {
        [afterHeader]: progress.published,
        [cursorHeader]: cursor,
        [typesHeader]: [...new Set(run.map(({ type }) => type))].join(),
      };
      try {
        await this.bus.store(subject, RawJson.list(run.map(({ json }) => json)), headers);
      } catch (error) {
        if (this.bus.isConnected) await ensureCreditsStream(this.bus);
        throw error;
      }
      progress.published = cursor;
      this.announce(progress, cursor, run);
    }
    // With no events it tells the readers that they lack nothing, so they need not ask.
    if (events.length === 0 || page.cursor > progress.announced) {
      this.announce(progress, page.cursor, []);
    }
  }

  private announce(progress: Progress, end: Cursor, events: RawEvent[]): void {
    const cursor = end > progress.announced ? end : progress.announced;
    announcePage(this.bus, progress.announced, cursor, events);
    progress.announced = cursor;
  }
}
