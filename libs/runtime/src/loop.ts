import type { Logger } from './logger';
import { counter } from './metrics';
import { isOutage } from './unavailable';

const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 2_000;
// An outage is logged only after this many failures in a row, because a short one is normal while
// another service restarts or stops.
const MAX_UNLOGGED_OUTAGES = 3;

const failed = counter('meterbook_task_failures_total', 'Failed iterations of background work', [
  'task',
]);

interface LoopOptions {
  /** What the loop does, for the log: "relay credit events". */
  task: string;
  logger: Logger;
  /** The pause between iterations, unless `wake` ends it. */
  pauseMs: number;
  /** The longest pause after failures. By default, two seconds. */
  maxRetryMs?: number;
  /**
   * One iteration. If it returns `true`, more work is waiting and the next starts without a pause.
   */
  step: () => Promise<unknown>;
}

/** Runs background work one iteration at a time, and retries failures with exponential backoff. */
export class Loop {
  private running?: Promise<void>;
  private isStopping = false;
  private isWoken = false;
  private failures = 0;
  /** Each is logged once in a run of failures, so that an outage does not hide a fault behind it. */
  private readonly warnedOf = new Set<'outage' | 'fault'>();
  private endPause?: () => void;

  constructor(private readonly options: LoopOptions) {}

  start(): void {
    this.isStopping = false;
    this.running ??= this.run();
  }

  /** Starts the next iteration without a pause, unless the loop is backing off after a failure. */
  wake(): void {
    this.isWoken = true;
    if (this.failures === 0) this.endPause?.();
  }

  /** Resolves when the current iteration has ended. */
  async stop(): Promise<void> {
    this.isStopping = true;
    this.endPause?.();
    await this.running;
    this.running = undefined;
  }

  private async run(): Promise<void> {
    while (!this.isStopping) {
      const pauseMs = await this.iterate();
      if (pauseMs > 0) await this.pause(pauseMs);
    }
  }

  private async iterate(): Promise<number> {
    const { task, logger, pauseMs, maxRetryMs = MAX_RETRY_MS, step } = this.options;
    this.isWoken = false;
    try {
      if ((await step()) === true) this.wake();
      if (this.warnedOf.size > 0) logger.info(`Able to ${task} again`);
      this.warnedOf.clear();
      this.failures = 0;
      return this.pauseUnlessWoken(pauseMs);
    } catch (error) {
      failed.inc({ task });
      const kind = isOutage(error) ? 'outage' : 'fault';
      const isWorthLogging = kind === 'fault' || this.failures >= MAX_UNLOGGED_OUTAGES;
      if (isWorthLogging && !this.warnedOf.has(kind)) {
        logger.warn(`Cannot ${task}; retrying`, { error });
        this.warnedOf.add(kind);
      }
      return Math.min(FIRST_RETRY_MS * 2 ** this.failures++, maxRetryMs);
    }
  }

  private pauseUnlessWoken(pauseMs: number): number {
    return this.isWoken ? 0 : pauseMs;
  }

  private async pause(pauseMs: number): Promise<void> {
    if (this.isStopping) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.endPause = resolve;
      timer = setTimeout(resolve, pauseMs);
    });
    clearTimeout(timer);
  }
}
