import { Unavailable } from '@meterbook/runtime';

const MEBIBYTE = 1024 * 1024;
const MAX_BYTES = 128 * MEBIBYTE;
// One account's stalled uploads must leave room for the others.
const MAX_ACCOUNT_BYTES = 64 * MEBIBYTE;
const MAX_WAIT_MS = 30_000;

/** Memory that is set aside for one body. */
export interface Permit {
  /** Gives back all but this many bytes. */
  shrinkTo(bytes: number): void;
}

interface Waiter {
  account: string;
  bytes: number;
  admit: () => void;
}

/** Bounds the bytes of request bodies that a gateway buffers. A body with no room waits, unread. */
export class BodyBudget {
  private readonly waiting = new Set<Waiter>();
  private readonly byAccount = new Map<string, number>();
  private total = 0;

  /** Throws `Unavailable` if there is no room within 30 s. */
  take(account: string, bytes: number): Promise<Permit> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.waiting.delete(waiter);
        reject(new Unavailable('Too many large bodies are in memory'));
        this.admitWaiters();
      }, MAX_WAIT_MS);
      const admit = (): void => {
        clearTimeout(timer);
        resolve(this.allow(account, bytes));
      };
      const waiter = { account, bytes, admit };
      this.waiting.add(waiter);
      this.admitWaiters();
    });
  }

  /** In order of arrival, except that an account at its own limit does not block the others. */
  private admitWaiters(): void {
    for (const waiter of this.waiting) {
      if ((this.byAccount.get(waiter.account) ?? 0) + waiter.bytes > MAX_ACCOUNT_BYTES) continue;
      if (this.total + waiter.bytes > MAX_BYTES) return;
      this.waiting.delete(waiter);
      waiter.admit();
    }
  }

  private allow(account: string, bytes: number): Permit {
    let held = bytes;
    this.add(account, bytes);
    return {
      shrinkTo: (kept) => {
        if (kept >= held) return;
        this.add(account, kept - held);
        held = kept;
        this.admitWaiters();
      },
    };
  }

  private add(account: string, bytes: number): void {
    const held = (this.byAccount.get(account) ?? 0) + bytes;
    if (held > 0) this.byAccount.set(account, held);
    else this.byAccount.delete(account);
    this.total += bytes;
  }
}
