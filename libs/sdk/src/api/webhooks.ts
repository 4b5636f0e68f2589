import { route } from '../transport/encoding';
import type { Transport } from '../transport/transport';
import type { Page } from './pages';
import type { BodyOf, ItemOf, QueryOf, ResponseOf } from './routes';

/** An `account` of `null` is every account. */
export type Webhook = ItemOf<'GET /v1/webhooks'>;

export type WebhookEvent = Webhook['events'][number];

/** `lastAttempt` has the receiver's HTTP status, or else the error that kept one from coming. */
export type Delivery = ItemOf<'GET /v1/webhooks/{id}/deliveries'>;

export class Webhooks {
  constructor(private readonly transport: Transport) {}

  /** The response is the only place where `secret` is ever shown. Tried once. */
  async create(webhook: BodyOf<'POST /v1/webhooks'>): Promise<ResponseOf<'POST /v1/webhooks'>> {
    return this.transport.once({ method: 'POST', path: '/v1/webhooks', body: webhook });
  }

  async list(query?: QueryOf<'GET /v1/webhooks'>): Promise<Page<Webhook>> {
    return this.transport.get('/v1/webhooks', query);
  }

  async delete(id: string): Promise<void> {
    await this.transport.delete(route`/v1/webhooks/${id}`);
  }

  async deliveries(
    webhook: string,
    query?: QueryOf<'GET /v1/webhooks/{id}/deliveries'>,
  ): Promise<Page<Delivery>> {
    return this.transport.get(route`/v1/webhooks/${webhook}/deliveries`, query);
  }

  async retryDelivery(webhook: string, delivery: string): Promise<Delivery> {
    const path = route`/v1/webhooks/${webhook}/deliveries/${delivery}/retry`;
    return this.transport.once({ method: 'POST', path, body: {} });
  }
}
