import type { ErrorBody } from '../errors';
import { route } from '../transport/encoding';
import type { Transport } from '../transport/transport';
import type { Page } from './pages';
import type { ItemOf, QueryOf, With } from './routes';

export type Purchase = With<
  ItemOf<'GET /v1/purchases'>,
  {
    /** The latest failure, until the purchase is paid. */
    error?: ErrorBody;
  }
>;

export class Purchases {
  constructor(private readonly transport: Transport) {}

  async list(query?: QueryOf<'GET /v1/purchases'>): Promise<Page<Purchase>> {
    return this.transport.get('/v1/purchases', query);
  }

  /** Marks a manual purchase as paid, and grants its credits. */
  async confirm(id: string): Promise<Purchase> {
    const path = route`/v1/purchases/${id}/confirm`;
    return this.transport.once({ method: 'POST', path, body: {} });
  }
}
