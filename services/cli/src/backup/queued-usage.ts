import { copyFile, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { Bus, cutBySize, ensureWorkQueue, RawJson, type ServiceContext } from '@meterbook/bus';
import { eventsIn, jsonOfEvent, USAGE_QUEUE } from '@meterbook/contracts';
import { type Time, timeAt } from '@meterbook/credits';
import { startNats } from '@meterbook/embedded';
import { readOutbox } from '@meterbook/gateway';

/**
 * Makes a NATS folder at `target` that has the usage now waiting in the outbox and in the queue of the
 * server in `directory`. Returns how many events that is.
 */
export async function copyQueuedUsage(
  context: ServiceContext,
  directory: string,
  target: string,
): Promise<number> {
  const { settings, logger } = context;
  await mkdir(target, { mode: 0o700 });
  await copyFile(join(directory, 'password'), join(target, 'password'));
  // The whole backup is synced at its end, so this server need not sync each message.
  const server = await startNats({
    directory: target,
    binary: settings.values.NATS_BIN,
    settings: { jetstream: { sync_interval: '1h' } },
  });
  try {
    const copy = await Bus.connect(settings.with({ NATS_URL: server.url }), logger);
    return await fill(copy, context).finally(() => copy.close());
  } finally {
    await server.stop();
  }
}

async function fill(copy: Bus, { database, bus, clock }: ServiceContext): Promise<number> {
  // An event moves from the outbox to the queue, so reading the outbox first cannot miss it.
  const outbox = await readOutbox(database);
  const { streams } = await bus.jetStream.jetstreamManager(false);
  const { config, state } = await streams.info(USAGE_QUEUE.stream);
  await ensureWorkQueue(copy, { ...USAGE_QUEUE, maxBytes: config.max_bytes });

  let count = 0;
  const store = async (events: string[]): Promise<void> => {
    count += events.length;
    for (const list of cutBySize(events, (json) => json)) {
      await copy.store(USAGE_QUEUE.subject, RawJson.list(list));
    }
  };
  await store(outbox);
  for (let seq = state.first_seq; seq <= state.last_seq;) {
    const next = { seq, next_by_subj: USAGE_QUEUE.subject };
    const message = await streams.getMessage(USAGE_QUEUE.stream, next);
    if (!message) break;
    const ageMs = Date.now() - message.time.getTime();
    const events = timedEvents(message.data, timeAt(clock.now() - ageMs));
    if (events) await store(events);
    else await copy.jetStream.publish(USAGE_QUEUE.subject, message.data);
    seq = message.seq + 1;
  }
  return count;
}

/**
 * An event with no `time` happened when it arrived, which the copy of its message would forget. Returns
 * nothing for a message that the ledger will keep whole as a dead letter.
 */
function timedEvents(data: Uint8Array, arrivedAt: Time): string[] | undefined {
  let payload: unknown;
  try {
    payload = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(data));
  } catch {
    return undefined;
  }
  return eventsIn(payload).map(({ value }) => {
    if (typeof value !== 'object' || value === null || Array.isArray(value))
      return jsonOfEvent({ value });
    const { time } = value as { time?: unknown };
    return jsonOfEvent({ value: { ...value, time: time ?? arrivedAt } });
  });
}
