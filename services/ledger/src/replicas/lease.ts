import type { Bus } from '@meterbook/bus';
import type { Bucket } from './bucket';

const KEY = 'ledger';
/** A holder that has not renewed for this long is taken to be gone. */
const LEASE_MS = 2_000;
const UNSEEN = { revision: -1, at: 0 };

const SUBJECT = 'meterbook.ask.take-over';
const HANDOVER_TIMEOUT_MS = 2_000;

/**
 * The lease in NATS KV that says which ledger leads. It only prevents contention: correctness comes
 * from optimistic concurrency in the store. Each replica times the holder's silence on its own
 * clock, so clock skew does not matter.
 */
export class Lease {
  private seen = UNSEEN;

  constructor(
    private readonly bucket: Bucket,
    private readonly replica: string,
  ) {}

  /** Takes or renews the lease, and returns whether this replica holds it. */
  async tryToHold(): Promise<boolean> {
    if (await this.isHeldByAnother()) return false;
    return this.timed(this.bucket.compareAndSet(KEY, this.seen.revision, this.replica));
  }

  async isHeldByAnother(): Promise<boolean> {
    const entry = await this.timed(this.bucket.get(KEY));
    const revision = entry?.revision ?? 0;
    if (revision !== this.seen.revision) this.seen = { revision, at: Date.now() };
    const holder = entry?.string() ?? '';
    return holder !== '' && holder !== this.replica && Date.now() - this.seen.at < LEASE_MS;
  }

  /** Lets another replica take over at once. */
  async release(): Promise<void> {
    const entry = await this.bucket.get(KEY);
    if (entry?.string() === this.replica) await this.bucket.compareAndSet(KEY, entry.revision, '');
  }

  /** If NATS is unavailable, the holder cannot renew either. So the timing of its silence restarts. */
  private timed<Result>(call: Promise<Result>): Promise<Result> {
    return call.catch((error: unknown) => {
      this.seen = UNSEEN;
      throw error;
    });
  }
}

/** Lets a stopping leader serve until another leads, so that callers see no outage. */
export class Handover {
  private reply?: () => void;
  private stopListening?: () => void;

  constructor(private readonly bus: Bus) {}

  listen(onAsked: () => void): void {
    const subscription = this.bus.connection.subscribe(SUBJECT, {
      callback: (error, request) => {
        if (error) return;
        this.reply = () => request.respond();
        onAsked();
      },
    });
    this.stopListening = () => subscription.unsubscribe();
  }

  /** Tells the ledger that asked, if one did, that this one leads now. */
  confirm(): void {
    if (this.bus.isConnected) this.reply?.();
    this.reply = undefined;
  }

  close(): void {
    this.stopListening?.();
  }

  /**
   * Asks another replica to lead, and returns whether one did. With none it returns at once.
   */
  ask(): Promise<boolean> {
    return this.bus.connection.request(SUBJECT, '', { timeout: HANDOVER_TIMEOUT_MS }).then(
      () => true,
      () => false,
    );
  }
}
