import { type Endpoint, REQUEST_TIMEOUT_MS, type ServiceName } from '@meterbook/contracts';
import {
  currentTraceparent,
  type Logger,
  messageOf,
  type Settings,
  Unavailable,
} from '@meterbook/runtime';
import { jetstream, type JetStreamClient } from '@nats-io/jetstream';
import type { NatsConnection, Subscription } from '@nats-io/transport-node';
import { connectToNats, destroySocket } from './connect';
import { Inbox, NoResponder, type OutgoingRequest } from './inbox';
import { parseReply } from './long-replies';
import {
  encode,
  headersOf,
  locateSubjectOf,
  type RawJson,
  subjectOf,
  textOf,
  TRACE_HEADER,
  WITH_PEERS,
} from './wire';

const FLUSH_ON_CLOSE_MS = 1_000;
// Longer than a publication's timeout and the pause before its retry.
const REPORT_FAILURE_FOR_MS = 10_000;
const RECEIPT_TIMEOUT_MS = 50;

/** A service's connection to NATS. Every outage surfaces as `Unavailable`, within a deadline. */
export class Bus {
  readonly jetStream: JetStreamClient;
  private readonly inbox: Inbox;
  private isUp = true;
  private storeFailure?: { reason: string; at: number };

  private constructor(
    readonly connection: NatsConnection,
    /** How many copies of a stream to keep, if the operator has said. */
    readonly replicas: number | undefined,
    private readonly logger: Logger,
  ) {
    this.jetStream = jetstream(connection, { timeout: REQUEST_TIMEOUT_MS });
    this.inbox = new Inbox(connection);
    void this.watchConnection();
  }

  static async connect(settings: Settings, logger: Logger): Promise<Bus> {
    const connection = await connectToNats(settings, logger);
    return new Bus(connection, settings.values.NATS_REPLICAS, logger);
  }

  get isConnected(): boolean {
    return this.isUp && !this.connection.isClosed();
  }

  /** Why JetStream did not take the last message, if that was just now. */
  get storeProblem(): string | undefined {
    const { reason, at = 0 } = this.storeFailure ?? {};
    return Date.now() - at < REPORT_FAILURE_FOR_MS ? reason : undefined;
  }

  /** Goes to any one of the service's replicas, unless it names one. */
  async request<Request, Response>(
    { service, name, timeoutMs, isRead, isCommand }: Endpoint<Request, Response>,
    payload: NoInfer<Request> | RawJson,
    deadline = Date.now() + timeoutMs,
    replica?: string,
  ): Promise<Response> {
    this.requireConnection();
    const request = {
      service,
      subject: subjectOf(service, name, replica),
      deadline,
      isCommand,
      data: encode(payload),
      traceparent: currentTraceparent(),
    };
    const reply = await (isRead ? this.read(request, name) : this.inbox.request(request));
    return (await parseReply(reply)) as Response;
  }

  /**
   * Returns the name of a replica that takes requests under its own name. A frozen replica does not
   * reply, so it is never chosen.
   */
  async locate(service: ServiceName, deadline: number): Promise<string> {
    this.requireConnection();
    const reply = await this.inbox.request({
      service,
      subject: locateSubjectOf(service),
      deadline,
    });
    return textOf(Buffer.concat(reply));
  }

  /** As `locate`, with the names of the replicas that share the work. Version 1 names none. */
  async locateWithPeers(
    service: ServiceName,
    deadline: number,
  ): Promise<{ replica: string; peers: string[] }> {
    this.requireConnection();
    const request = { service, subject: locateSubjectOf(service), deadline, data: WITH_PEERS };
    const [replica = '', ...peers] = textOf(Buffer.concat(await this.inbox.request(request))).split(
      ' ',
    );
    return { replica, peers };
  }

  /** Publishes to a stream, and resolves when JetStream has the message on disk. */
  async store(
    subject: string,
    payload: unknown,
    headers: Record<string, string | undefined> = {},
  ): Promise<void> {
    this.requireConnection();
    try {
      await this.jetStream.publish(subject, encode(payload), {
        headers: headersOf({ [TRACE_HEADER]: currentTraceparent(), ...headers }),
      });
      this.storeFailure = undefined;
    } catch (error) {
      const reason = `JetStream did not take ${subject}: ${messageOf(error)}`;
      this.storeFailure = { reason, at: Date.now() };
      throw new Unavailable(reason, { cause: error });
    }
  }

  /**
   * Publishes with no guarantee of delivery. Use it only to speed up what a poll would also find.
   */
  announce(subject: string, text = ''): void {
    if (this.isConnected) this.connection.publish(subject, text);
  }

  onAnnouncement(subject: string, listener: (text: string) => void): Subscription {
    return this.connection.subscribe(subject, {
      callback: (error, message) => {
        if (!error) listener(textOf(message.data));
      },
    });
  }

  async close(): Promise<void> {
    if (this.isConnected) {
      // Acknowledgements and replies may still be in the buffer.
      const timer = setTimeout(() => void this.connection.close(), FLUSH_ON_CLOSE_MS);
      await Promise.race([this.connection.flush(), this.connection.closed()]).catch(() => null);
      clearTimeout(timer);
    }
    await this.connection.close();
    this.inbox.failAll(new Unavailable('The service is stopping'));
  }

  /**
   * NATS gives a frozen replica its share of requests until it has missed several pings. So a read
   * with no receipt is sent again, to a replica that shows itself alive, and the first reply counts.
   */
  private read(
    request: OutgoingRequest & { service: ServiceName },
    name: string,
  ): Promise<Uint8Array[]> {
    let isTaken = false;
    const resend = async (): Promise<Uint8Array[]> => {
      // If no replica can be located, the first request may still get its reply.
      const replica = await this.locate(request.service, request.deadline).catch(() => undefined);
      if (isTaken || replica === undefined) return first;
      const subject = subjectOf(request.service, name, replica);
      return this.inbox.request({ ...request, subject }).catch((error: unknown) => {
        if (error instanceof NoResponder) return first;
        throw error;
      });
    };
    let timer: NodeJS.Timeout | undefined;
    const onReceipt = (): void => {
      isTaken = true;
      clearTimeout(timer);
    };
    const first = this.inbox.request({ ...request, onReceipt }).finally(onReceipt);
    const second = new Promise<Uint8Array[]>((resolve) => {
      timer = setTimeout(() => resolve(resend()), RECEIPT_TIMEOUT_MS);
    });
    return Promise.race([first, second]);
  }

  private requireConnection(): void {
    if (!this.isConnected) throw new Unavailable('NATS is unreachable');
  }

  private async watchConnection(): Promise<void> {
    for await (const status of this.connection.status()) {
      if (status.type === 'staleConnection') {
        destroySocket(this.connection);
      } else if (status.type === 'disconnect') {
        this.isUp = false;
        this.inbox.failAll(new Unavailable('The connection to NATS was lost'), {
          butCommands: true,
        });
        this.logger.warn('The connection to NATS was lost; reconnecting');
      } else if (status.type === 'reconnect') {
        this.isUp = true;
        this.logger.info('Connected to NATS again', { server: status.server });
      } else if (status.type === 'error') {
        this.logger.warn('NATS reported an error', { error: status.error });
      }
    }
  }
}
