import { Bus } from '@meterbook/bus';
import { CreditFeed, type FeedPage, LedgerClient, type Projection } from '@meterbook/clients';
import type { LogCursor } from '@meterbook/contracts';
import { Logger } from '@meterbook/runtime';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { DeliveryQueue } from '../deliveries/delivery-queue';
import { Dispatcher } from '../sending/dispatcher';
import { NOTICED_TYPES, noticesOf } from './notices';

/** The notifier's projection, which queues deliveries for credit events. */
@Injectable()
export class Follower implements Projection, OnModuleInit, OnModuleDestroy {
  readonly wantedTypes = NOTICED_TYPES;
  readonly wantsExhaustion = true;
  private readonly feed: CreditFeed;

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

  readCursor(): Promise<LogCursor> {
    return this.queue.readCursor();
  }

  /** The queue skips notices that another replica has queued. */
  async apply(page: FeedPage): Promise<void> {
    const notices = page.events.flatMap(({ data, cursor }) =>
      noticesOf(data).map((notice) => ({ notice, cursor })),
    );
    if (await this.queue.add(notices, page.cursor)) this.dispatcher.wake();
  }
}
