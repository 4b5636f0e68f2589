import { Clock, Logger, Loop, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';

const MAX_EXPIRING_TASKS = 10_000;
const MAX_CONCURRENCY = 200;
const ATTEMPT_TIMEOUT_MS = 4_500;
const REST_MS = 60_000;

/** Something that a call leaves to be done. Doing it twice is harmless. */
export interface Chore {
  /** For the log: "release a hold". */
  task: string;
  /** Enough for an operator to do it by hand. */
  facts: Record<string, unknown>;
  /** When it no longer matters, by the clock. Without this it is never given up. */
  until?: number;
  run: () => Promise<unknown>;
}

/**
 * Keeps trying, in memory, what an outage has stopped. RetryQueue that never expire need no bound: each
 * belongs to a call that has a hold, and no hold is placed while both servers are away.
 */
@Injectable()
export class RetryQueue {
  private readonly waiting = new Set<Chore>();
  private readonly loop: Loop;

  constructor(
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {
    const task = 'tidy up after proxied calls';
    this.loop = new Loop({ task, logger, restMs: REST_MS, turn: () => this.retrySome() });
  }

  /** Tries once now, and if that fails goes on in the background. It never throws. */
  async attempt(chore: Chore): Promise<void> {
    await run(chore).catch(() => this.defer(chore));
  }

  defer(chore: Chore): void {
    if (chore.until !== undefined && this.waiting.size >= MAX_EXPIRING_TASKS) return;
    this.waiting.add(chore);
    this.loop.wake();
  }

  start(): void {
    this.loop.start();
  }

  async stop(): Promise<void> {
    await this.loop.stop();
    await this.retry([...this.waiting]).catch(() => null);
    for (const { task, facts, until } of this.waiting) {
      this.logger[until === undefined ? 'error' : 'warn'](`Stopping, unable to ${task}`, facts);
    }
  }

  private async retrySome(): Promise<boolean> {
    await this.retry([...this.waiting].slice(0, MAX_CONCURRENCY));
    return this.waiting.size > 0;
  }

  /** One that fails goes to the back, so that it holds up no other. */
  private async retry(retries: Chore[]): Promise<void> {
    const failures: unknown[] = [];
    const attempts = retries.map(async (chore) => {
      this.waiting.delete(chore);
      if (this.clock.now() >= (chore.until ?? Infinity)) return;
      await run(chore).catch((error: unknown) => {
        this.waiting.add(chore);
        failures.push(error);
      });
    });
    await Promise.all(attempts);
    if (failures.length > 0) throw failures[0];
  }
}

function run(chore: Chore): Promise<unknown> {
  return withinDeadline(chore.run(), ATTEMPT_TIMEOUT_MS, `The attempt to ${chore.task}`);
}
