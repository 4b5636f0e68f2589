import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import type { Api } from './api';
import { eventually } from './eventually';

/** A server on loopback that takes webhooks, as an operator or a customer would run one. */
export class WebhookReceiver {
  readonly requests: { headers: Record<string, string>; body: string }[] = [];
  /** How it responds from now on. A function that never ends the response makes it hang. */
  answer: number | ((response: ServerResponse) => void) = 200;
  /** The webhook that `subscribe` made. */
  webhook: { id: string; secret: string };

  private readonly server = createServer(async (request, response) => {
    const body = await text(request);
    this.requests.push({ headers: request.headers as Record<string, string>, body });
    if (typeof this.answer === 'number') response.writeHead(this.answer).end();
    else this.answer(response);
  });

  static async start(): Promise<WebhookReceiver> {
    const receiver = new WebhookReceiver();
    await once(receiver.server.listen(0, '127.0.0.1').unref(), 'listening');
    return receiver;
  }

  static async subscribe(api: Api, terms: object = {}, path = '/v1/webhooks') {
    const receiver = await WebhookReceiver.start();
    receiver.webhook = await api.ok('POST', path, { url: receiver.url, ...terms });
    return receiver;
  }

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/hook`;
  }

  get ids(): string[] {
    return this.requests.map(({ headers }) => headers['webhook-id']);
  }

  /** Waits for that many requests, and returns every body, each verified against the secret. */
  async received(count: number) {
    await eventually(() => expect(this.requests.length).toBeGreaterThanOrEqual(count));
    return this.verified();
  }

  /** Every body so far. Throws if a signature does not match the secret. */
  verified() {
    const verifier = new Webhook(this.webhook.secret);
    return this.requests.map(({ body, headers }) => verifier.verify(body, headers));
  }

  /** Its webhook's delivery log, oldest first. */
  async deliveries(api: Api) {
    const { data } = await api.ok('GET', `/v1/webhooks/${this.webhook.id}/deliveries?limit=1000`);
    return data.reverse();
  }
}
