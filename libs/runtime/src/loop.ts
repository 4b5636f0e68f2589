import type { Logger } from './logger';
import { counter } from './metrics';
import { isOutage } from './unavailable';

const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 2_000;
// A neighbour that is restarting, or stopping just before us, is no news.
const QUIET_OUTAGES = 3;

const failed = counter('meterbook_task_failures_total', 'Failed turns of background work', [
  'task',
]);

interface LoopOptions {
  /** What the loop does, for the log: "relay credit events". */
  task: string;
  logger: Logger;
  /** How long to rest between turns, unless woken. */
  restMs: number;
  /** One turn of the work. It answers `true` when more is waiting. */
  turn: () => Promise<unknown>;
}

/** Background work: one turn at a time, retried with backoff for as long as it fails. */
export class Loop {
  private running?: Promise<void>;
  private isStopping = false;
  private isWanted = false;
  private failures = 0;
  private hasWarned = false;
  private endRest?: () => void;

  constructor(private readonly options: LoopOptions) {}

  start(): void {
    this.isStopping = false;
    this.running ??= this.run();
  }

  /** Asks for a turn as soon as the present one ends. */
  wake(): void {
    this.isWanted = true;
    if (this.failures === 0) this.endRest?.();
  }

  /** Resolves when the present turn has ended. */
  async stop(): Promise<void> {
    this.isStopping = true;
    this.endRest?.();
    await this.running;
    this.running = undefined;
  }

  private async run(): Promise<void> {
    while (!this.isStopping) {
      const restMs = await this.takeTurn();
      if (restMs > 0) await this.rest(restMs);
    }
  }

  private async takeTurn(): Promise<number> {
    const { task, logger, restMs, turn } = this.options;
    this.isWanted = false;
    try {
      if ((await turn()) === true) this.wake();
      if (this.hasWarned) logger.info(`Able to ${task} again`);
      this.hasWarned = false;
      this.failures = 0;
      return this.restUnlessWanted(restMs);
    } catch (error) {
      failed.inc({ task });
      const isNews = this.failures >= QUIET_OUTAGES || !isOutage(error);
      if (isNews && !this.hasWarned) logger.warn(`Cannot ${task}; retrying`, { error });
      this.hasWarned ||= isNews;
      return Math.min(FIRST_RETRY_MS * 2 ** this.failures++, MAX_RETRY_MS);
    }
  }

  private restUnlessWanted(restMs: number): number {
    return this.isWanted ? 0 : restMs;
  }

  private async rest(restMs: number): Promise<void> {
    if (this.isStopping) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.endRest = resolve;
      timer = setTimeout(resolve, restMs);
    });
    clearTimeout(timer);
  }
}
