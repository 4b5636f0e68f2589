import {
  CREDITS_STREAM,
  LEASE_BUCKET,
  REQUESTS_QUEUE,
  USAGE_QUEUE,
  type WorkQueue,
} from '@meterbook/contracts';
import { messageOf, Unavailable } from '@meterbook/runtime';
import {
  AckPolicy,
  DiscardPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  RetentionPolicy,
  StorageType,
  type StreamConfig,
} from '@nats-io/jetstream';
import { type KV, Kvm } from '@nats-io/kv';
import { nanos } from '@nats-io/transport-node';
import type { Bus } from './bus';

const REDELIVER_AFTER_MS = 10_000;
const MAX_UNACKNOWLEDGED = 20_000;
const KEEP_CREDITS_MS = 7 * 24 * 3_600_000;

/** Makes the streams that are missing. One that exists keeps the limits its operator gave it. */
export async function ensureStreams(bus: Bus): Promise<void> {
  await ensureWorkQueue(bus, USAGE_QUEUE);
  await ensureWorkQueue(bus, REQUESTS_QUEUE);
  await ensureCreditsStream(bus);
  await openLeases(bus);
}

export async function ensureWorkQueue(bus: Bus, queue: WorkQueue): Promise<void> {
  // The queue holds the only copy, so nothing ages out and a full queue refuses what is new.
  await ensureStream(bus, {
    name: queue.stream,
    subjects: [queue.subject],
    retention: RetentionPolicy.Workqueue,
    discard: DiscardPolicy.New,
    max_bytes: queue.maxBytes,
  });
  const { consumers } = await bus.jetStream.jetstreamManager(false);
  if (await exists(consumers.info(queue.stream, queue.consumer))) return;
  await consumers.add(queue.stream, {
    durable_name: queue.consumer,
    ack_policy: AckPolicy.Explicit,
    ack_wait: nanos(REDELIVER_AFTER_MS),
    max_ack_pending: MAX_UNACKNOWLEDGED,
    max_deliver: -1,
  });
}

export async function ensureCreditsStream(bus: Bus): Promise<void> {
  await ensureStream(bus, {
    name: CREDITS_STREAM.stream,
    subjects: [CREDITS_STREAM.subjects],
    max_bytes: CREDITS_STREAM.maxBytes,
    max_age: nanos(KEEP_CREDITS_MS),
  });
}

export function openLeases(bus: Bus): Promise<KV> {
  // Leases are kept in memory: they need not survive a restart, and on disk each renewal would cost
  // an fsync.
  const options = { history: 1, storage: StorageType.Memory, replicas: bus.replicas };
  return new Kvm(bus.jetStream).create(LEASE_BUCKET, { ...options, allow_direct: false });
}

/** How many messages of a queue are waiting or being handled. */
export async function countWaiting(bus: Bus, queue: WorkQueue): Promise<number> {
  try {
    const { streams } = await bus.jetStream.jetstreamManager(false);
    return (await streams.info(queue.stream)).state.messages;
  } catch (error) {
    throw new Unavailable(`JetStream did not answer: ${messageOf(error)}`, { cause: error });
  }
}

async function ensureStream(
  bus: Bus,
  config: Partial<StreamConfig> & { name: string },
): Promise<void> {
  const { streams } = await bus.jetStream.jetstreamManager(false);
  if (await exists(streams.info(config.name))) return;
  await streams.add({ ...config, storage: StorageType.File, num_replicas: bus.replicas });
}

async function exists(lookup: Promise<unknown>): Promise<boolean> {
  try {
    await lookup;
    return true;
  } catch (error) {
    const missing: number[] = [
      JetStreamApiCodes.StreamNotFound,
      JetStreamApiCodes.ConsumerNotFound,
    ];
    if (error instanceof JetStreamApiError && missing.includes(error.code)) return false;
    throw error;
  }
}
