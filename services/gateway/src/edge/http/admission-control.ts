import { Unavailable } from '@meterbook/runtime';

// About 10,000 charges, which is what the ledger's queue holds.
const MAX_ACTIVE_BYTES = 1024 * 1024;
const MAX_WAITING_BYTES = 32 * 1024 * 1024;
// With the 4 s that the ledger has to answer, a 503 still comes within 5 s.
const MAX_WAIT_MS = 750;

interface Waiter {
  bytes: number;
  enter: () => void;
}

/**
 * Lets lists in, in turn, before they are parsed. Parsing and refusing a list costs nearly as much
 * as serving it, so past capacity that work would leave no time to serve any.
 */
export class AdmissionControl {
  private readonly waiting = new Set<Waiter>();
  private bytesAtWork = 0;
  private bytesWaiting = 0;

  async pass<Result>(body: Buffer | undefined, work: () => Promise<Result>): Promise<Result> {
    const bytes = body?.length ?? 0;
    if (this.bytesAtWork < MAX_ACTIVE_BYTES) this.bytesAtWork += bytes;
    else await this.waitForTurn(bytes);
    try {
      return await work();
    } finally {
      this.bytesAtWork -= bytes;
      this.letIn();
    }
  }

  private waitForTurn(bytes: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const refuse = (): void => reject(new Unavailable('Too many lists are waiting'));
      if (this.bytesWaiting + bytes > MAX_WAITING_BYTES) return refuse();

      const leave = (proceed: () => void): void => {
        clearTimeout(timer);
        this.waiting.delete(waiter);
        this.bytesWaiting -= bytes;
        proceed();
      };
      const waiter = { bytes, enter: () => leave(resolve) };
      const timer = setTimeout(() => leave(refuse), MAX_WAIT_MS);
      this.waiting.add(waiter);
      this.bytesWaiting += bytes;
    });
  }

  private letIn(): void {
    for (const { bytes, enter } of this.waiting) {
      if (this.bytesAtWork >= MAX_ACTIVE_BYTES) return;
      this.bytesAtWork += bytes;
      enter();
    }
  }
}
