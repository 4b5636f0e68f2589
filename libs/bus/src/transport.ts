import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { REPLICA_NAME_TTL_MS, type ServiceName } from '@meterbook/contracts';
import { inSpan, isOutage, type Logger, messageOf, withinDeadline } from '@meterbook/runtime';
import type { Msg, Subscription } from '@nats-io/transport-node';
import { type CustomTransportStrategy, type MessageHandler, Server } from '@nestjs/microservices';
import { isObservable, lastValueFrom } from 'rxjs';
import type { Bus } from './bus';
import { type HandlerExtras, InFlight, type RequestContext } from './handlers';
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
const TRANSIT_MS = 250;

/**
 * Nest's transport for both requests and JetStream queues, on the service's one connection. Nest's
 * own NATS transport has no JetStream, no deadlines and no replies larger than one message.
 */
export class Transport extends Server implements CustomTransportStrategy {
  private readonly inFlight = new InFlight();
  private subscriptions: Subscription[] = [];
  private locating?: Subscription;
  private consumers: QueueConsumer[] = [];

  constructor(
    private readonly service: ServiceName,
    private readonly bus: Bus,
    private readonly log: Logger,
    /** The service elects a leader, and so calls `serve` and `stopServing` itself. */
    private readonly isElected: boolean,
  ) {
    super();
  }

  listen(done: () => void): void {
    if (!this.isElected) this.serve();
    done();
  }

  /**
   * Starts taking work under this replica's name. Unless it was elected, it also takes requests in
   * a queue group with the service's other replicas.
   */
  serve(replica = randomBytes(8).toString('hex')): void {
    for (const handler of this.messageHandlers.values()) {
      const extras = handler.extras as HandlerExtras;
      if ('queue' in extras) {
        const handle = (message: unknown): Promise<unknown> => run(handler, message);
        this.consumers.push(new QueueConsumer(this.bus, extras.queue, handle, this.log));
      } else {
        const { name } = extras.endpoint;
        const take = (request: Msg): void =>
          this.inFlight.track(this.respond(name, handler, request));
        this.subscribe(subjectOf(this.service, name, replica), undefined, take);
        // A leader uses no queue group: a frozen NATS node would keep getting its share of the
        // group's messages, even after its subscriber had moved to another node.
        if (!this.isElected) this.subscribe(subjectOf(this.service, name), this.service, take);
      }
    }
    this.locating = this.subscribe(locateSubjectOf(this.service), undefined, (request) =>
      request.respond(replica),
    );
  }

  async close(): Promise<void> {
    // Nest closes its transport before the modules, but a leader must serve until it has handed
    // over.
    if (!this.isElected) await this.stopServing();
  }

  /** Stops telling callers this replica's name, and resolves when they have forgotten it. */
  async withdraw(): Promise<void> {
    this.locating?.unsubscribe();
    await sleep(REPLICA_NAME_TTL_MS + TRANSIT_MS);
  }

  /** Stops taking work, and resolves when what was taken is done. */
  async stopServing(): Promise<void> {
    await Promise.all([
      ...this.subscriptions.splice(0).map((subscription) => this.drain(subscription)),
      ...this.consumers.splice(0).map((consumer) => consumer.stop()),
    ]);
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
    const deadline = Number(request.headers?.get(DEADLINE_HEADER));
    if (!(Date.now() < deadline)) return;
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
      if (this.bus.isConnected) respondInParts(request, encode(reply));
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
