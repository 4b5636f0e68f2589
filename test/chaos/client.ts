import { setTimeout as sleep } from 'node:timers/promises';
import { USAGE_QUEUE } from '@meterbook/contracts';
import { jetstream } from '@nats-io/jetstream';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { Api } from '../support/api';
import type { Deployment } from './deployment';
import type { Journal } from './journal';

const RETRY_MS = 500;
const TIMEOUT_MS = 90_000;

export interface Call {
  purpose: string;
  account?: string;
  path: string;
  /** Without one, the call is a GET. */
  body?: unknown;
  idempotencyKey?: string;
  /** The statuses that are final responses. */
  expected: number[];
  /** The gateway to try first. */
  via?: number;
  /** It goes to the public port, with the customer's key. */
  isPublic?: boolean;
}

/** Calls Meterbook as a product would. While an outcome is unknown, it repeats the same request. */
export class Client {
  private turn = 0;

  private constructor(
    private readonly gateways: { name: string; api: Api; publicApi: Api }[],
    private readonly nats: NatsConnection,
    private readonly journal: Journal,
  ) {}

  static async connect(
    deployment: Deployment,
    journal: Journal,
    customerKey: string | null = null,
  ): Promise<Client> {
    // Unlike the first admin key, a stored key makes the gateways depend on PostgreSQL.
    const terms = { role: 'service', scopes: ['billing'] };
    const { key } = await deployment.admin.ok('POST', '/v1/keys', terms);
    const gateways = deployment.replicasOf('gateway').map(({ name, url, publicUrl }) => ({
      name,
      api: new Api(url, key),
      publicApi: new Api(publicUrl, customerKey),
    }));

    const nodes = deployment.nats.map(({ url }) => new URL(url));
    const nats = await connect({
      servers: nodes.map(({ host }) => host),
      user: nodes[0].username,
      pass: nodes[0].password,
      maxReconnectAttempts: -1,
      reconnectTimeWait: RETRY_MS,
    });
    return new Client(gateways, nats, journal);
  }

  /** A client that tries no other gateway. */
  through(gateway: string): Client {
    const only = this.gateways.filter(({ name }) => name === gateway);
    return new Client(only, this.nats, this.journal);
  }

  /** Tries the gateways in turn. `isFinal` is for a list, whose items have their own statuses. */
  call(call: Call, isFinal: (body) => boolean = () => true) {
    let turn = call.via ?? this.turn++;
    return retryUntilFinal(`${call.path} ${call.idempotencyKey ?? ''}`, async () => {
      if (this.nats.isClosed()) throw new Error('The client was closed');
      const response = await this.attempt(call, this.gateways[turn++ % this.gateways.length]);
      if (!response || response.status === 503) return undefined;
      if (call.expected.includes(response.status)) {
        return isFinal(response.body) ? response : undefined;
      }
      const problem = `${call.path} responded with ${response.status}: ${response.text}`;
      if (response.status < 500) throw new Error(problem);
      this.journal.unexpected.push(problem);
      return undefined;
    });
  }

  /** It gives no message id, so that JetStream keeps repeats and the ledger has to know them. */
  async publish(events: object[]): Promise<void> {
    const send = () => jetstream(this.nats).publish(USAGE_QUEUE.subject, JSON.stringify(events));
    await retryUntilFinal(USAGE_QUEUE.subject, () => send().catch(() => undefined));
  }

  close(): Promise<void> {
    return this.nats.close();
  }

  private async attempt(call: Call, { name, api, publicApi }) {
    const { purpose, account, path, body, idempotencyKey, isPublic } = call;
    const sentAt = performance.now();
    const response = await (isPublic ? publicApi : api)
      .call(body ? 'POST' : 'GET', path, body, { idempotencyKey })
      .catch(() => undefined);
    const [respondedAt, status] = [performance.now(), response?.status ?? 0];
    const attempt = {
      purpose,
      account,
      idempotencyKey,
      gateway: name,
      sentAt,
      respondedAt,
      status,
    };
    this.journal.attempts.push(attempt);
    return response;
  }
}

async function retryUntilFinal<Result>(what: string, ask: () => Promise<Result | undefined>) {
  const deadline = performance.now() + TIMEOUT_MS;
  while (performance.now() < deadline) {
    const result = await ask();
    if (result) return result;
    await sleep(RETRY_MS);
  }
  throw new Error(`${what} never got a final response`);
}
