import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkQueue } from '@meterbook/contracts';
import { inSpan, type Logger, Loop } from '@meterbook/runtime';
import type { ConsumerMessages, JsMsg } from '@nats-io/jetstream';
import type { Bus } from './bus';
import { Deferred, InFlight, type QueuedMessage } from './handlers';
import { ensureWorkQueue } from './streams';
import { TRACE_HEADER } from './wire';

// More than the largest message that NATS carries by default.
const FIRST_PULL_BYTES = 2 * 1024 * 1024;
const MAX_PULL_BYTES = 128 * 1024 * 1024;
const PULL_EXPIRES_MS = 2_000;
const MAX_IN_FLIGHT_BYTES = 1024 * 1024;
const PAUSE_AFTER_FAILURE_MS = 500;
const DEFER_MS = 1_000;

type Outcome = 'handled' | 'deferred' | 'failed';

/** Feeds a work queue to a handler, many messages at a time, and acknowledges each when done. */
export class QueueConsumer {
  private readonly inFlight = new InFlight();
  private readonly loop: Loop;
  private messages?: ConsumerMessages;
  private pullBytes = FIRST_PULL_BYTES;
  private bytesInFlight = 0;
  private isStopping = false;
  private isFailing = false;

  constructor(
    private readonly bus: Bus,
    private readonly queue: WorkQueue,
    private readonly handle: (message: QueuedMessage) => Promise<unknown>,
    private readonly logger: Logger,
  ) {
    const task = `consume ${queue.subject}`;
    this.loop = new Loop({ task, logger, pauseMs: 100, step: () => this.consume() });
    this.loop.start();
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    this.messages?.stop();
    await this.loop.stop();
    await this.inFlight.allEnded();
  }

  private async consume(): Promise<void> {
    if (!this.bus.isConnected) return;
    await ensureWorkQueue(this.bus, this.queue);
    const consumer = await this.bus.jetStream.consumers.get(this.queue.stream, this.queue.consumer);
    this.messages = await consumer.consume({
      max_bytes: this.pullBytes,
      expires: PULL_EXPIRES_MS,
      // Otherwise the client asks for the consumer before it pulls again. During a JetStream election
      // that gets no reply, and usage would wait for up to 7 s after the election had ended.
      bind: true,
    });
    if (this.isStopping) this.messages.stop();
    void this.watch(this.messages);

    for await (const message of this.messages) {
      while (this.bytesInFlight >= MAX_IN_FLIGHT_BYTES) await this.inFlight.oldestEnded();
      if (this.isStopping) message.nak();
      else this.inFlight.track(this.deliver(message));
    }
  }

  private async watch(messages: ConsumerMessages): Promise<void> {
    let unusedBytes = 0;
    for await (const status of messages.status()) {
      if (status.type === 'heartbeats_missed' || status.type === 'consumer_deleted') {
        // The queue may be gone. If this fails, the next missed heartbeat repeats it.
        if (!this.isStopping) void ensureWorkQueue(this.bus, this.queue).catch(() => undefined);
      }
      // A message that is larger than a whole pull is never delivered, and blocks all behind it. The
      // server's `max_payload` is no guide to its size, since that may have been lowered since.
      if (status.type === 'discard') unusedBytes = status.bytesLeft;
      if (status.type !== 'exceeded_limits' || unusedBytes < this.pullBytes) continue;
      if (!status.description.includes('message size')) continue;
      this.logger.warn(`A message on ${this.queue.subject} is over ${this.pullBytes} bytes`);
      this.pullBytes = Math.min(this.pullBytes * 2, MAX_PULL_BYTES);
      messages.stop();
      return;
    }
  }

  private async deliver(message: JsMsg): Promise<void> {
    this.bytesInFlight += message.data.length;
    const outcome = await this.tryToHandle(message);
    this.bytesInFlight -= message.data.length;
    if (!this.bus.isConnected) return;
    if (outcome === 'handled') message.ack();
    else message.nak(outcome === 'deferred' ? DEFER_MS : undefined);
  }

  private async tryToHandle({ data, headers, seq, time }: JsMsg): Promise<Outcome> {
    const { subject, consumer } = this.queue;
    const queued = { data, id: `${time.getTime()}-${seq}`, ageMs: Date.now() - time.getTime() };
    const span = { service: consumer, causes: [headers?.get(TRACE_HEADER)], mayBegin: true };
    try {
      await inSpan(`consume ${subject}`, span, () => this.handle(queued));
      this.isFailing = false;
      return 'handled';
    } catch (error) {
      if (!this.isFailing) this.logger.warn(`Cannot handle ${subject}; it stays queued`, { error });
      this.isFailing = true;
      if (error instanceof Deferred) return 'deferred';
      // Without a pause before the redelivery, an outage would cycle through the whole backlog at
      // full speed.
      await sleep(PAUSE_AFTER_FAILURE_MS);
      return 'failed';
    }
  }
}
