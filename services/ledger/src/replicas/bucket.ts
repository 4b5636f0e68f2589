import { Bus, openLeases } from '@meterbook/bus';
import { LEASE_BUCKET } from '@meterbook/contracts';
import { withinDeadline } from '@meterbook/runtime';
import { JetStreamApiCodes, JetStreamApiError } from '@nats-io/jetstream';
import type { KV, KvEntry } from '@nats-io/kv';
import { Injectable } from '@nestjs/common';

const STREAM = `KV_${LEASE_BUCKET}`;
const SUBJECT_PREFIX = `$KV.${LEASE_BUCKET}.`;
// A request that is sent during a JetStream election may get no reply. If the leader waited for it
// longer than the lease lasts, a follower would take over as soon as the election ended.
const TIMEOUT_MS = 1_500;

/** The ledgers' bucket in NATS KV. After an error it is opened again, and made if it is missing. */
@Injectable()
export class Bucket {
  private opened?: KV;

  constructor(private readonly bus: Bus) {}

  get(key: string): Promise<KvEntry | null> {
    return this.use((bucket) => bucket.get(key));
  }

  async put(key: string, value: string): Promise<void> {
    await this.use((bucket) => bucket.put(key, value));
  }

  /** Returns false if the key is no longer at that revision. A missing key is at revision 0. */
  compareAndSet(key: string, revision: number, value: string): Promise<boolean> {
    return this.use(async (bucket) => {
      try {
        await bucket.put(key, value, { previousSeq: revision });
        return true;
      } catch (error) {
        if (isLostRace(error)) return false;
        throw error;
      }
    });
  }

  /** The entries whose keys are the prefix, a point and one more word. */
  entriesBelow(prefix: string): Promise<KvEntry[]> {
    return this.use(async (bucket) => {
      // The client's own `keys` would make a consumer for each call.
      const { streams } = await this.bus.jetStream.jetstreamManager(false);
      const { state } = await streams.info(STREAM, {
        subjects_filter: `${SUBJECT_PREFIX}${prefix}.*`,
      });
      const keys = Object.keys(state.subjects ?? {}).map((name) =>
        name.replace(SUBJECT_PREFIX, ''),
      );
      const entries = await Promise.all(keys.map((key) => bucket.get(key)));
      return entries.filter((entry) => entry !== null);
    });
  }

  /** The client's own `purge` would leave a marker under the key for good. */
  async remove(key: string): Promise<void> {
    const { streams } = await this.bus.jetStream.jetstreamManager(false);
    await streams.purge(STREAM, { filter: SUBJECT_PREFIX + key });
  }

  private async use<Result>(work: (bucket: KV) => Promise<Result>): Promise<Result> {
    const openAndWork = async (): Promise<Result> =>
      work((this.opened ??= await openLeases(this.bus)));
    try {
      return await withinDeadline(openAndWork(), TIMEOUT_MS, 'JetStream');
    } catch (error) {
      this.opened = undefined;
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
