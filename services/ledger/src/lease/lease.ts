import { type Bus, openLeases } from '@meterbook/bus';
import { JetStreamApiCodes, JetStreamApiError } from '@nats-io/jetstream';
import type { KV } from '@nats-io/kv';

const KEY = 'ledger';
/** A holder that has not renewed for this long is taken to be gone. */
const LEASE_MS = 2_000;
const UNSEEN = { revision: -1, at: 0 };

const SUBJECT = 'meterbook.ask.take-over';
const HANDOVER_TIMEOUT_MS = 2_000;

/**
 * The lease in NATS KV that says which ledger should be active. It only prevents contention:
 * correctness comes from optimistic concurrency in the store. Each replica times the holder's
 * silence on its own clock, so clock skew does not matter.
 */
export class Lease {
  private bucket?: KV;
  private seen = UNSEEN;

  constructor(
    private readonly bus: Bus,
    private readonly replica: string,
  ) {}

  /** Takes or renews the lease, and returns whether this replica holds it. */
  tryToHold(): Promise<boolean> {
    return this.withBucket(async (bucket) => {
      if (await this.hasLiveRival(bucket)) return false;
      try {
        await bucket.put(KEY, this.replica, { previousSeq: this.seen.revision });
        return true;
      } catch (error) {
        if (isLostRace(error)) return false;
        throw error;
      }
    });
  }

  isHeldByAnother(): Promise<boolean> {
    return this.withBucket((bucket) => this.hasLiveRival(bucket));
  }

  /** Lets a standby take over at once. */
  async release(): Promise<void> {
    const entry = await this.bucket?.get(KEY);
    if (entry?.string() !== this.replica) return;
    await this.bucket?.put(KEY, '', { previousSeq: entry.revision });
  }

  private async hasLiveRival(bucket: KV): Promise<boolean> {
    const entry = await bucket.get(KEY);
    const revision = entry?.revision ?? 0;
    if (revision !== this.seen.revision) this.seen = { revision, at: Date.now() };

    const holder = entry?.string() ?? '';
    return holder !== '' && holder !== this.replica && Date.now() - this.seen.at < LEASE_MS;
  }

  private async withBucket(work: (bucket: KV) => Promise<boolean>): Promise<boolean> {
    try {
      return await work((this.bucket ??= await openLeases(this.bus)));
    } catch (error) {
      this.bucket = undefined;
      // If NATS is unavailable, the holder cannot renew either. So the timing of its silence
      // restarts.
      this.seen = UNSEEN;
      throw error;
    }
  }
}

function isLostRace(error: unknown): boolean {
  // A cluster returns the second code while the rival's write is still being replicated.
  const wrongRevision: number[] = [
    JetStreamApiCodes.StreamWrongLastSequence,
    JetStreamApiCodes.StreamWrongLastSequenceUnknown,
  ];
  return error instanceof JetStreamApiError && wrongRevision.includes(error.code);
}

/** Lets a stopping ledger serve until another is active, so that callers see no outage. */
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

  /** Tells the ledger that asked, if one did, that this one is active now. */
  confirm(): void {
    if (this.bus.isConnected) this.reply?.();
    this.reply = undefined;
  }

  close(): void {
    this.stopListening?.();
  }

  /**
   * Asks a standby to take over, and returns whether one did. With no standby it returns at once.
   */
  ask(): Promise<boolean> {
    return this.bus.connection.request(SUBJECT, '', { timeout: HANDOVER_TIMEOUT_MS }).then(
      () => true,
      () => false,
    );
  }
}
