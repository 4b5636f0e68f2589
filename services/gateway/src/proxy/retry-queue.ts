import { Clock, Logger, Loop, withinDeadline } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';

const MAX_EXPIRING_TASKS = 10_000;
const MAX_CONCURRENCY = 200;
const ATTEMPT_TIMEOUT_MS = 4_500;
const IDLE_MS = 60_000;

/** Work that a call leaves behind. It must be idempotent, since it may run more than once. */
interface Task {
  /** For the log: "release a hold". */
  name: string;
  /** Logged if the gateway stops first: enough for an operator to do it by hand. */
  details: Record<string, unknown>;
  /** When to stop retrying, by the clock. Without it the task never expires. */
  expiresAt?: number;
  run: () => Promise<unknown>;
}

/**
 * Retries, from memory, the tasks that failed in an outage. Tasks that never expire need no bound:
 * each belongs to a call with a hold, and no hold is placed while PostgreSQL and NATS are both down.
 */
@Injectable()
export class RetryQueue {
  private readonly waiting = new Set<Task>();
  private readonly loop: Loop;

  constructor(
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {
    const task = 'retry what proxied calls left undone';
    this.loop = new Loop({ task, logger, pauseMs: IDLE_MS, step: () => this.retrySome() });
  }

  /** Tries once now, and retries in the background if that fails. It never throws. */
  async attempt(task: Task): Promise<void> {
    await run(task).catch(() => this.defer(task));
  }

  defer(task: Task): void {
    if (task.expiresAt !== undefined && this.waiting.size >= MAX_EXPIRING_TASKS) return;
    this.waiting.add(task);
    this.loop.wake();
  }

  start(): void {
    this.loop.start();
  }

  async stop(): Promise<void> {
    await this.loop.stop();
    await this.retry([...this.waiting]).catch(() => null);
    for (const { name, details, expiresAt } of this.waiting) {
      this.logger[expiresAt === undefined ? 'error' : 'warn'](
        `Stopping, unable to ${name}`,
        details,
      );
    }
  }

  private async retrySome(): Promise<boolean> {
    await this.retry([...this.waiting].slice(0, MAX_CONCURRENCY));
    return this.waiting.size > 0;
  }

  /** A task that fails goes to the back of the queue, so that it cannot block the others. */
  private async retry(tasks: Task[]): Promise<void> {
    const failures: unknown[] = [];
    const attempts = tasks.map(async (task) => {
      this.waiting.delete(task);
      if (this.clock.now() >= (task.expiresAt ?? Infinity)) return;
      await run(task).catch((error: unknown) => {
        this.waiting.add(task);
        failures.push(error);
      });
    });
    await Promise.all(attempts);
    if (failures.length > 0) throw failures[0];
  }
}

function run(task: Task): Promise<unknown> {
  return withinDeadline(task.run(), ATTEMPT_TIMEOUT_MS, `The attempt to ${task.name}`);
}
