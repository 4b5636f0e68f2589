import { setTimeout as sleep } from 'node:timers/promises';
import { Bus, cutBySize, ensureCreditsStream, RawJson } from '@meterbook/bus';
import { CREDITS_STREAM } from '@meterbook/contracts';
import { type Cursor, EventStore, type LogPage } from '@meterbook/event-store';
import { Database, Logger, Loop } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { EVENTS_PER_READ } from '../accounts/stream';
import { BalanceProjection } from '../balances/balance-projection';
import { Cursors } from './cursors';
import { Publications } from './publications';

const POLL_MS = 1_000;
/**
 * Each page costs every projection a commit, so after a partial page the relay waits for more
 * events.
 */
const GATHER_MS = 150;
const SAVE_EVERY_MS = 1_000;

interface Progress {
  read: Cursor;
  published: Cursor;
  saved: Cursor;
  savedAt: number;
}

/**
 * Reads the log, publishes it to JetStream and feeds the balance projection, in order and at least
 * once.
 */
@Injectable()
export class Relay {
  private readonly loop: Loop;
  private progress?: Progress;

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
      const count = await this.relayPage();
      if (count > 0 && count < EVENTS_PER_READ) await sleep(GATHER_MS);
      return count === EVENTS_PER_READ;
    };
    this.loop = new Loop({ task: 'relay the credit events', logger, pauseMs: POLL_MS, step });
  }

  start(): void {
    this.progress = undefined;
    this.loop.start();
  }

  wake(): void {
    this.loop.wake();
  }

  /** Publishes the last page, if it can. Whatever is left, the next ledger publishes. */
  async stop(): Promise<void> {
    await this.loop.stop();
    if (!this.progress) return;
    this.progress.savedAt = 0;
    await this.relayPage();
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
    return { read, published, saved: published, savedAt: 0 };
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
    }
  }
}
