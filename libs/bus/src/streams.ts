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
const CLUSTER_REPLICAS = 3;
/** JetStream's code for "replicas > 1 not supported in non-clustered mode". */
const NOT_CLUSTERED = 10_074;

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

/**
 * One copy of the leases is kept in memory, where a renewal costs no fsync. Several copies are kept
 * on disk: a node that restarts with an empty copy cannot vote for a leader unless all nodes do.
 */
export async function openLeases(bus: Bus): Promise<KV> {
  const open = (replicas: number): Promise<KV> => {
    const storage = replicas === 1 ? StorageType.Memory : StorageType.File;
    const options = { history: 1, storage, replicas, allow_direct: false };
    return new Kvm(bus.jetStream).create(LEASE_BUCKET, options);
  };
  const bucket = await withReplicas(bus, open);
  const { config, cluster } = (await bucket.status()).streamInfo;
  if (config.storage === StorageType.File || config.num_replicas === 1) return bucket;
  // With a node missing, the bucket could be deleted and then not be made again.
  const current = cluster?.replicas?.filter((peer) => peer.current && !peer.offline) ?? [];
  if (current.length < config.num_replicas - 1) return bucket;

  // Storage cannot be changed in place. The bucket holds nothing that must be kept: the ledgers
  // just elect again. If one of version 1 makes it first, in memory, the next opening moves it.
  await exists(bucket.destroy());
  return open(config.num_replicas).catch(() => open(config.num_replicas));
}

/** How many messages of a queue are waiting or being handled. */
export async function countWaiting(bus: Bus, queue: WorkQueue): Promise<number> {
  try {
    const { streams, consumers } = await bus.jetStream.jetstreamManager(false);
    const { messages, last_seq } = (await streams.info(queue.stream)).state;
    if (messages === 0) return 0;
    // After a failed write, a stream can come back with messages that were already acknowledged.
    const consumer = await consumers.info(queue.stream, queue.consumer).catch(() => undefined);
    return Math.max(0, Math.min(messages, last_seq - (consumer?.ack_floor.stream_seq ?? 0)));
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
  await withReplicas(bus, (num_replicas) =>
    streams.add({ ...config, storage: StorageType.File, num_replicas }),
  );
}

/** Makes a stream with the operator's number of replicas, or else three in a cluster. */
async function withReplicas<Made>(
  bus: Bus,
  make: (replicas: number) => Promise<Made>,
): Promise<Made> {
  if (bus.replicas !== undefined || !bus.connection.info?.cluster) return make(bus.replicas ?? 1);
  try {
    return await make(CLUSTER_REPLICAS);
  } catch (error) {
    // A lone server with a leaf remote also gives the name of a cluster.
    if (error instanceof JetStreamApiError && error.code === NOT_CLUSTERED) return make(1);
    throw error;
  }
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
