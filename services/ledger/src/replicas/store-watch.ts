import type { EventStore } from '@meterbook/event-store';
import { type Logger, Loop, withinDeadline } from '@meterbook/runtime';

const STORE_POLL_MS = 400;
const MAX_STORE_SILENCE_MS = 1_000;
const STORE_TIMEOUT_MS = 3_000;

/**
 * Polls the event store in the background, so that a store that hangs cannot block the lease's
 * loop.
 */
export class StoreWatch {
  private readonly loop: Loop;
  private repliedAt = 0;

  constructor(
    private readonly store: EventStore,
    logger: Logger,
    private readonly onReached: () => void,
  ) {
    const step = (): Promise<void> => this.poll();
    this.loop = new Loop({ task: 'reach the event store', logger, pauseMs: STORE_POLL_MS, step });
  }

  get isReachable(): boolean {
    return Date.now() - this.repliedAt < MAX_STORE_SILENCE_MS;
  }

  start(): void {
    this.loop.start();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  private async poll(): Promise<void> {
    await withinDeadline(this.store.ping(), STORE_TIMEOUT_MS, 'The event store');
    const wasReachable = this.isReachable;
    this.repliedAt = Date.now();
    if (!wasReachable) this.onReached();
  }
}
