import type { EventStore } from '@meterbook/event-store';
import { type Logger, Loop, withinDeadline } from '@meterbook/runtime';

const ASK_EVERY_MS = 400;
const TRUST_FOR_MS = 1_000;
const TIMEOUT_MS = 3_000;

/** Knows whether the event store answers, without making anyone wait for one that hangs. */
export class StoreWatch {
  private readonly loop: Loop;
  private answeredAt = 0;

  constructor(
    private readonly store: EventStore,
    logger: Logger,
    private readonly onReached: () => void,
  ) {
    const turn = (): Promise<void> => this.ask();
    this.loop = new Loop({ task: 'reach the event store', logger, restMs: ASK_EVERY_MS, turn });
  }

  get isReachable(): boolean {
    return Date.now() - this.answeredAt < TRUST_FOR_MS;
  }

  start(): void {
    this.loop.start();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  private async ask(): Promise<void> {
    await withinDeadline(this.store.head(), TIMEOUT_MS, 'The event store');
    const wasReachable = this.isReachable;
    this.answeredAt = Date.now();
    if (!wasReachable) this.onReached();
  }
}
