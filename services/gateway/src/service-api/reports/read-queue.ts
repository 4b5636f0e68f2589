import { isOutage } from '@meterbook/runtime';
import { ApiError } from '../../edge/http/api-error';

const MAX_WAITING = 5_000;
const MAX_WAITING_PER_ACCOUNT = 500;
// The SDK waits two minutes for a report.
const MAX_WAIT_MS = 60_000;

/** How many reads run at once. Those across accounts count as one account's. */
interface Concurrency {
  inAll: number;
  perAccount: number;
}

/** Gives a place up, with the error if the read met an outage. Only the first call counts. */
export type Leave = (outage?: Error) => void;

interface Lane {
  running: number;
  /** Each is called once: with an error, or with nothing when it has a place. */
  waiting: Set<(error?: Error) => void>;
}

/**
 * Admission control for heavy reads. They wait in order, and accounts take turns, so one account's
 * thirty reports delay another account's by one report at most.
 */
export class ReadQueue {
  /** In the order of their next turn. */
  private readonly lanes = new Map<string | undefined, Lane>();
  private running = 0;
  private waiting = 0;
  private served = 0;

  constructor(
    /** What the reads are, in the plural, for errors. */
    private readonly name: string,
    private readonly concurrency: Concurrency,
  ) {}

  async run<Result>(account: string | undefined, read: () => Promise<Result>): Promise<Result> {
    const leave = await this.enter(account);
    try {
      return await read();
    } catch (error) {
      if (isOutage(error)) leave(error as Error);
      throw error;
    } finally {
      leave();
    }
  }

  /** Waits for a place. Throws a 503 if too many wait or it takes too long, and stops at `signal`. */
  enter(account: string | undefined, signal?: AbortSignal): Promise<Leave> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const lane = this.lanes.get(account) ?? { running: 0, waiting: new Set() };
      if (lane.waiting.size >= MAX_WAITING_PER_ACCOUNT) {
        const whose = account === undefined ? 'across accounts' : 'of this account';
        throw this.busy(`${MAX_WAITING_PER_ACCOUNT} ${this.name} ${whose} are waiting`);
      }
      if (this.waiting >= MAX_WAITING) throw this.busy(`${MAX_WAITING} ${this.name} are waiting`);

      const stopWaiting = (error?: Error): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abandon);
        lane.waiting.delete(stopWaiting);
        this.waiting--;
        if (error) reject(error);
        else resolve(this.takePlace(account, lane));
        this.dropIfIdle(account, lane);
      };
      const abandon = (): void => stopWaiting(signal?.reason as Error);
      const timer = setTimeout(() => {
        stopWaiting(this.busy(`It has waited ${MAX_WAIT_MS / 1_000} s behind other ${this.name}`));
      }, MAX_WAIT_MS);
      signal?.addEventListener('abort', abandon);
      lane.waiting.add(stopWaiting);
      this.waiting++;
      this.lanes.set(account, lane);
      this.fillPlaces();
    });
  }

  private takePlace(account: string | undefined, lane: Lane): Leave {
    const servedBefore = this.served;
    let hasLeft = false;
    lane.running++;
    this.running++;
    return (outage) => {
      if (hasLeft) return;
      hasLeft = true;
      if (!outage) this.served++;
      // Those behind it would each wait for the same timeout in turn. If no other read has been
      // served meanwhile, the outage is not this account's alone.
      else failWaiting(this.served === servedBefore ? [...this.lanes.values()] : [lane], outage);
      lane.running--;
      this.running--;
      this.lanes.delete(account);
      if (!isIdle(lane)) this.lanes.set(account, lane);
      this.fillPlaces();
    };
  }

  private fillPlaces(): void {
    const { inAll, perAccount } = this.concurrency;
    for (const lane of this.lanes.values()) {
      if (this.running >= inAll) return;
      for (const admit of lane.waiting) {
        if (lane.running >= perAccount || this.running >= inAll) break;
        admit();
      }
    }
  }

  private dropIfIdle(account: string | undefined, lane: Lane): void {
    if (isIdle(lane)) this.lanes.delete(account);
  }

  private busy(cause: string): ApiError {
    return ApiError.of('SERVICE_UNAVAILABLE', `${cause}: send fewer at once, and try again`);
  }
}

function isIdle({ running, waiting }: Lane): boolean {
  return running === 0 && waiting.size === 0;
}

function failWaiting(lanes: Lane[], outage: Error): void {
  for (const { waiting } of lanes) for (const fail of waiting) fail(outage);
}
