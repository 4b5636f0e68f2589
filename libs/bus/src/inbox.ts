import { Unavailable } from '@meterbook/runtime';
import { createInbox, type Msg, type NatsConnection } from '@nats-io/transport-node';
import {
  DEADLINE_HEADER,
  FAILURE_HEADER,
  headersOf,
  PART_HEADER,
  RECEIPT_HEADER,
  textOf,
  TRACE_HEADER,
} from './wire';

const NO_RESPONDERS_STATUS = 503;

/** Nobody listens on the subject, so the request reached no one and is safe to send elsewhere. */
export class NoResponder extends Unavailable {}

export interface OutgoingRequest {
  subject: string;
  data?: Uint8Array;
  deadline: number;
  traceparent?: string;
  /** The service that is called, for error messages. */
  service: string;
  isCommand?: true;
  /** Called when a replica has taken the request. A version 1 replica does not say. */
  onReceipt?: () => void;
}

interface PendingRequest extends Pick<OutgoingRequest, 'service' | 'isCommand' | 'onReceipt'> {
  parts: Uint8Array[];
  settle: (outcome: Uint8Array[] | Error) => void;
}

/** Sends requests and pieces their replies together, over one subscription. */
export class Inbox {
  private readonly prefix = createInbox();
  private readonly pending = new Map<string, PendingRequest>();
  private sent = 0;

  constructor(private readonly connection: NatsConnection) {
    connection.subscribe(`${this.prefix}.*`, {
      callback: (error, message) => {
        if (!error) this.receive(message);
      },
    });
  }

  request(request: OutgoingRequest): Promise<Uint8Array[]> {
    const { subject, data, deadline, traceparent, service, isCommand, onReceipt } = request;
    const reply = `${this.prefix}.${this.sent++}`;
    const headers = headersOf({
      [DEADLINE_HEADER]: String(deadline),
      [TRACE_HEADER]: traceparent,
      [RECEIPT_HEADER]: onReceipt && 'wanted',
    });
    return new Promise((resolve, reject) => {
      this.connection.publish(subject, data, { reply, headers });
      const timer = setTimeout(
        () => {
          settle(new Unavailable(`The ${service} service did not answer in time`));
        },
        Math.max(deadline - Date.now(), 0),
      );
      const settle = (outcome: Uint8Array[] | Error): void => {
        clearTimeout(timer);
        this.pending.delete(reply);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      this.pending.set(reply, { service, isCommand, onReceipt, parts: [], settle });
    });
  }

  /**
   * Fails every pending request. NATS drops replies to a disconnected client, so they would only
   * time out.
   */
  failAll(error: Error, { butCommands = false } = {}): void {
    for (const { settle, isCommand } of this.pending.values()) {
      if (!(butCommands && isCommand)) settle(error);
    }
  }

  private receive({ subject, headers, data }: Msg): void {
    const pending = this.pending.get(subject);
    if (!pending) return;

    const { service, parts, settle } = pending;
    if (headers?.code === NO_RESPONDERS_STATUS) {
      return settle(new NoResponder(`The ${service} service is not running`));
    }
    if (headers?.has(RECEIPT_HEADER)) return pending.onReceipt?.();
    const failure = headers?.get(FAILURE_HEADER);
    if (failure === 'outage') return settle(new Unavailable(textOf(data)));
    if (failure) return settle(new Error(`The ${service} service failed: ${textOf(data)}`));

    const part = headers?.get(PART_HEADER);
    if (!part) return settle([data]);
    const [position, count] = part.split('/').map(Number);
    if (parts.push(data) !== position) return settle(new Unavailable('Part of a reply was lost'));
    if (position === count) settle(parts);
  }
}
