import { Bus } from '@meterbook/bus';
import { CreditFeed, LedgerClient, type Projection } from '@meterbook/clients';
import type { LogCursor, PublishedEvent } from '@meterbook/contracts';
import type { AccountEvent } from '@meterbook/credits';
import { Logger } from '@meterbook/runtime';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { DeliveryQueue, type LoggedNotice } from '../deliveries/delivery-queue';
import { Dispatcher } from '../sending/dispatcher';
import { EXHAUSTED_MARK, NOTICED_TYPES, noticesOf } from './notices';

const SAVE_EVERY_MS = 1_000;

/**
 * The notifier's projection, which queues deliveries for credit events. A page with no notice
 * usually moves the cursor only in memory: after a crash it is read again, to no effect.
 */
@Injectable()
export class Follower implements Projection, OnModuleInit, OnModuleDestroy {
  readonly wantedTypes = NOTICED_TYPES;
  readonly wantedText = EXHAUSTED_MARK;
  private readonly feed: CreditFeed;
  private reached: LogCursor = '';
  private savedAt = 0;

  constructor(
    private readonly queue: DeliveryQueue,
    private readonly dispatcher: Dispatcher,
    bus: Bus,
    ledger: LedgerClient,
    logger: Logger,
  ) {
    this.feed = new CreditFeed('notifier', this, bus, ledger, logger);
  }

  onModuleInit(): void {
    this.feed.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.feed.stop();
  }

  async readCursor(): Promise<LogCursor> {
    const saved = await this.queue.readCursor();
    // A promoted standby may lack the events that were passed in memory, and gives their cursors to
    // new events. So the place in memory counts only until the next save is due.
    if (Date.now() - this.savedAt >= SAVE_EVERY_MS) this.reached = '';
    return saved > this.reached ? saved : this.reached;
  }

  /**
   * Always returns true, because the queue itself skips notices that another replica has queued.
   */
  async apply(
    _events: AccountEvent[],
    _after: LogCursor,
    cursor: LogCursor,
    published: PublishedEvent[],
  ): Promise<boolean> {
    const notices = noticesIn(published);
    if (notices.length > 0 || Date.now() - this.savedAt >= SAVE_EVERY_MS) {
      if (await this.queue.add(notices, cursor)) this.dispatcher.wake();
      this.savedAt = Date.now();
    }
    this.reached = cursor;
    return true;
  }
}

function noticesIn(events: PublishedEvent[]): LoggedNotice[] {
  return events.flatMap(({ data, cursor }) =>
    noticesOf(data).map((notice) => ({ notice, cursor })),
  );
}
