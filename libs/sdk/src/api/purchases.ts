import type { ErrorBody } from '../errors';
import { route } from '../transport/encoding';
import type { Transport } from '../transport/transport';
import type { Page } from './pages';
import type { CsvOptions } from './reports';
import type { ItemOf, QueryOf, With } from './routes';
import type { TimeInput } from './values';

export type Purchase = With<
  ItemOf<'GET /v1/purchases'>,
  {
    /** The latest failure, until the purchase is paid. */
    error?: ErrorBody;
  }
>;

/** `from` and `to` are of `paidAt`, or for a purchase without one, of `createdAt`. */
type PurchasesQuery = With<
  Omit<QueryOf<'GET /v1/purchases'>, 'format' | 'bom'>,
  { from?: TimeInput; to?: TimeInput }
>;

export class Purchases {
  constructor(private readonly transport: Transport) {}

  async list(query?: PurchasesQuery): Promise<Page<Purchase>> {
    return this.transport.get('/v1/purchases', query);
  }

  /** Every purchase that matches, and not a page of them. */
  async csv(filter?: Omit<PurchasesQuery, 'limit' | 'cursor'> & CsvOptions): Promise<string> {
    const query = { ...filter, format: 'csv' };
    return this.transport.repeatable({
      method: 'GET',
      path: '/v1/purchases',
      query,
      format: 'text',
      isLong: true,
    });
  }

  /** Marks a manual purchase as paid, and grants its credits. */
  async confirm(id: string): Promise<Purchase> {
    const path = route`/v1/purchases/${id}/confirm`;
    return this.transport.once({ method: 'POST', path, body: {} });
  }
}
