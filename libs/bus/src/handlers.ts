import type { Endpoint, WorkQueue } from '@meterbook/contracts';
import { Unavailable } from '@meterbook/runtime';
import { MessagePattern } from '@nestjs/microservices';
import type { LongReply } from './long-replies';
import type { RawJson } from './wire';

/** The second argument of a request handler. */
export interface RequestContext {
  /** The system time, in milliseconds, after which the caller has stopped waiting. */
  deadline: number;
}

/** What a handler that consumes a work queue is given. */
export interface QueuedMessage {
  data: Uint8Array;
  /** The same on every delivery of the message. */
  id: string;
  /** How long ago JetStream stored it. */
  ageMs: number;
}

/**
 * Thrown by a queue's consumer when only this message must wait. It is delivered again later, and
 * the messages behind it go on meanwhile.
 */
export class Deferred extends Unavailable {}

export type HandlerExtras = { endpoint: Endpoint<never, unknown> } | { queue: WorkQueue };

/** Nest passes the context only to a method that asks with `@Payload()` and `@Ctx()`. */
type RequestHandler<Request, Response> = (
  request: Request,
  context: RequestContext,
) => Promise<Response | RawJson | LongReply>;

type Decorates<Method> = <Actual extends Method>(
  target: object,
  name: string,
  descriptor: TypedPropertyDescriptor<Actual>,
) => void;

/** Marks a controller's method as the handler of an endpoint, whose types it must have. */
export function RespondsTo<Request, Response>(
  endpoint: Endpoint<Request, Response>,
): Decorates<RequestHandler<Request, Response>> {
  return MessagePattern(endpoint.name, { endpoint });
}

/** Marks a controller's method as a queue's consumer. The message is acknowledged if it resolves. */
export function Consumes(queue: WorkQueue): Decorates<(message: QueuedMessage) => Promise<void>> {
  return MessagePattern(queue.subject, { queue });
}

/** Work that has started and not ended, so that a stop can wait for it. */
export class InFlight {
  private readonly running = new Set<Promise<void>>();

  /** The work must not reject. */
  track(work: Promise<void>): void {
    this.running.add(work);
    void work.then(() => this.running.delete(work));
  }

  async oldestEnded(): Promise<void> {
    await this.running.values().next().value;
  }

  async allEnded(): Promise<void> {
    await Promise.all(this.running);
  }
}
