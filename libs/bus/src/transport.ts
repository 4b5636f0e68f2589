import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ServiceName } from '@meterbook/contracts';
import {
  inSpan,
  isOutage,
  type Logger,
  mapInTurns,
  messageOf,
  withinDeadline,
} from '@meterbook/runtime';
import type { Msg, Subscription } from '@nats-io/transport-node';
import { type CustomTransportStrategy, type MessageHandler, Server } from '@nestjs/microservices';
import { isObservable, lastValueFrom } from 'rxjs';
import type { Bus } from './bus';
import { type HandlerExtras, InFlight, type RequestContext } from './handlers';
import { LongReply } from './long-replies';
import { QueueConsumer } from './queue-consumer';
import {
  DEADLINE_HEADER,
  encode,
  FAILURE_HEADER,
  headersOf,
  locateSubjectOf,
  RECEIPT_HEADER,
  respondInParts,
  subjectOf,
  textOf,
  TRACE_HEADER,
} from './wire';

const DRAIN_MS = 1_000;
const MAX_LINGER_MS = 5_000;

/**
 * Nest's transport for both requests and JetStream queues, on the service's one connection. Nest's
 * own NATS transport has no JetStream, no deadlines and no replies larger than one message.
 */
export class Transport extends Server implements CustomTransportStrategy {
  readonly replica = randomBytes(8).toString('hex');
  private readonly inFlight = new InFlight();
  private subscriptions: Subscription[] = [];
  private locating?: Subscription;
  private consumers: QueueConsumer[] = [];
  private askedAt = 0;

  constructor(
    private readonly service: ServiceName,
    private readonly bus: Bus,
    private readonly log: Logger,
    /** The service elects a leader, and so decides itself when to serve, consume and advertise. */
    private readonly isElected: boolean,
  ) {
    super();
  }

  listen(done: () => void): void {
    if (!this.isElected) {
      this.serve();
      this.consume();
      this.advertise(() => []);
    }
    done();
  }

  /**
   * Starts taking requests under this replica's name. Unless its service elects a leader, it also
   * takes them in a queue group with the other replicas.
   */
  serve(): void {
    for (const handler of this.messageHandlers.values()) {
      const extras = handler.extras as HandlerExtras;
      if ('queue' in extras) continue;
      const { name } = extras.endpoint;
      const take = (request: Msg): void =>
        this.inFlight.track(this.respond(name, handler, request));
      this.subscribe(subjectOf(this.service, name, this.replica), undefined, take);
      // A ledger uses no queue group: a frozen NATS node would keep getting its share of the
      // group's messages, even after its subscriber had moved to another node.
      if (!this.isElected) this.subscribe(subjectOf(this.service, name), this.service, take);
    }
  }

  /** Starts taking messages from the work queues, unless it does already. */
  consume(): void {
    if (this.consumers.length > 0) return;
    for (const handler of this.messageHandlers.values()) {
      const extras = handler.extras as HandlerExtras;
      if (!('queue' in extras)) continue;
      const handle = (message: unknown): Promise<unknown> => run(handler, message);
      this.consumers.push(new QueueConsumer(this.bus, extras.queue, handle, this.log));
    }
  }

  /** What was taken from the queues is still finished. `stopServing` waits for that. */
  stopConsuming(): void {
    for (const consumer of this.consumers.splice(0)) this.inFlight.track(consumer.stop());
  }

  /** Tells the callers who locate the service this replica's name, and its peers' if they ask. */
  advertise(peers: () => readonly string[]): void {
    this.locating = this.subscribe(locateSubjectOf(this.service), undefined, (request) => {
      request.respond([this.replica, ...(request.data.length > 0 ? peers() : [])].join(' '));
    });
  }

  stopAdvertising(): void {
    this.locating?.unsubscribe();
    this.subscriptions = this.subscriptions.filter((each) => each !== this.locating);
  }

  /** Resolves when no request has come for that long, counting from now, or after `MAX_LINGER_MS`. */
  async untilQuietFor(quietMs: number): Promise<void> {
    const deadline = Date.now() + MAX_LINGER_MS;
    for (let waitMs = quietMs; waitMs > 0;) {
      await sleep(waitMs);
      waitMs = Math.min(this.askedAt + quietMs, deadline) - Date.now();
    }
  }

  async close(): Promise<void> {
    // Nest closes its transport before the modules, but a ledger must serve until it has handed
    // over.
    if (!this.isElected) await this.stopServing();
  }

  /** Stops taking work, and resolves when what was taken is done. */
  async stopServing(): Promise<void> {
    this.stopConsuming();
    await Promise.all(this.subscriptions.splice(0).map((subscription) => this.drain(subscription)));
    await this.inFlight.allEnded();
  }

  on(): never {
    throw new Error('The transport emits no events: watch the Bus instead');
  }

  unwrap(): never {
    throw new Error('The transport has no client of its own: inject the Bus instead');
  }

  private subscribe(
    subject: string,
    queue: string | undefined,
    take: (request: Msg) => void,
  ): Subscription {
    const callback = (error: Error | null, request: Msg): void => {
      if (error) this.log.error(`Cannot listen on ${subject}`, { error });
      else take(request);
    };
    const subscription = this.bus.connection.subscribe(subject, { queue, callback });
    this.subscriptions.push(subscription);
    return subscription;
  }

  /**
   * Unsubscribes after the requests in transit have arrived. Otherwise no replica would reply to
   * them.
   */
  private async drain(subscription: Subscription): Promise<void> {
    if (this.bus.isConnected && !subscription.isClosed()) {
      await withinDeadline(subscription.drain(), DRAIN_MS, 'NATS').catch(() => null);
    }
    subscription.unsubscribe();
  }

  private async respond(name: string, handler: MessageHandler, request: Msg): Promise<void> {
    this.askedAt = Date.now();
    const deadline = Number(request.headers?.get(DEADLINE_HEADER));
    if (!(this.askedAt < deadline)) return;
    if (request.headers?.has(RECEIPT_HEADER)) {
      request.respond('', { headers: headersOf({ [RECEIPT_HEADER]: 'taken' }) });
    }

    const span = {
      service: this.service,
      causes: [request.headers?.get(TRACE_HEADER) || undefined],
    };
    try {
      const reply = await inSpan(`${this.service} ${name}`, span, () =>
        run(handler, JSON.parse(textOf(request.data)), { deadline }),
      );
      const buffers =
        reply instanceof LongReply
          ? await mapInTurns(reply.pieces, (piece) => Buffer.from(piece))
          : [encode(reply)];
      if (this.bus.isConnected) await respondInParts(request, buffers);
    } catch (error) {
      const failure = isOutage(error) ? 'outage' : 'fault';
      if (failure === 'fault') this.log.error(`Failed to handle ${name}`, { error });
      if (!this.bus.isConnected) return;
      request.respond(messageOf(error), { headers: headersOf({ [FAILURE_HEADER]: failure }) });
    }
  }
}

// Nest returns a failure, or the result of a handler with an interceptor, as an Observable that
// runs only when subscribed to.
async function run(
  handler: MessageHandler,
  payload: unknown,
  context?: RequestContext,
): Promise<unknown> {
  const result: unknown = await handler(payload, context);
  return isObservable(result) ? lastValueFrom(result, { defaultValue: undefined }) : result;
}
