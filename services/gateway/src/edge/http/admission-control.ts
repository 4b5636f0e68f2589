import { Unavailable } from '@meterbook/runtime';

// About 10,000 charges, which is what the ledger's queue holds.
const MAX_ACTIVE_BYTES = 1024 * 1024;
const MAX_WAITING_BYTES = 32 * 1024 * 1024;
// Added to the ledger's timeout of 4 s, this stays within the target of a 503 in 5 s.
const MAX_WAIT_MS = 750;

interface Waiter {
  bytes: number;
  enter: () => void;
}

/**
 * Admits lists in order, before they are parsed. Parsing and refusing a list costs nearly as much
 * as serving it, so past capacity that work would leave no time to serve any.
 */
export class AdmissionControl {
  private readonly waiting = new Set<Waiter>();
  private activeBytes = 0;
  private waitingBytes = 0;

  async pass<Result>(body: Buffer | undefined, work: () => Promise<Result>): Promise<Result> {
    const bytes = body?.length ?? 0;
    if (this.activeBytes < MAX_ACTIVE_BYTES) this.activeBytes += bytes;
    else await this.waitForTurn(bytes);
    try {
      return await work();
    } finally {
      this.activeBytes -= bytes;
      this.admitWaiting();
    }
  }

  private waitForTurn(bytes: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const refuse = (): void => reject(new Unavailable('Too many lists are waiting'));
      if (this.waitingBytes + bytes > MAX_WAITING_BYTES) return refuse();

      const leave = (proceed: () => void): void => {
        clearTimeout(timer);
        this.waiting.delete(waiter);
        this.waitingBytes -= bytes;
        proceed();
      };
      const waiter = { bytes, enter: () => leave(resolve) };
      const timer = setTimeout(() => leave(refuse), MAX_WAIT_MS);
      this.waiting.add(waiter);
      this.waitingBytes += bytes;
    });
  }

  private admitWaiting(): void {
    for (const { bytes, enter } of this.waiting) {
      if (this.activeBytes >= MAX_ACTIVE_BYTES) return;
      this.activeBytes += bytes;
      enter();
    }
  }
}
