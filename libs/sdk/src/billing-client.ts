import type { Catalog } from './api/catalog-document';
import type { Page } from './api/pages';
import type { BodyOf, ItemOf, QueryOf, ResponseOf } from './api/routes';
import type { WriteOptions } from './api/values';
import { route } from './transport/encoding';
import { type MeterbookOptions, Transport } from './transport/transport';

export type BillingOverview = ResponseOf<'GET /_meterbook/overview'>;
export type BillingUsage = ResponseOf<'GET /_meterbook/usage'>;
export type BillingEntry = ItemOf<'GET /_meterbook/history'>;

type Subscription = ResponseOf<'GET /_meterbook/subscription'>;
type AutoTopUp = ResponseOf<'GET /_meterbook/auto-top-up'>;
type Purchase = ResponseOf<'GET /v1/user/credits/purchase/{id}'>;

const SUBSCRIPTION = '/_meterbook/subscription';
const AUTO_TOP_UP = '/_meterbook/auto-top-up';

/**
 * A client for one account's billing routes, as the billing page calls them. Its `url` is the public
 * port, and its `apiKey` a portal token or a customer key. Send the customer to any `paymentUrl`.
 */
export class BillingClient {
  private readonly transport: Transport;

  constructor(options: MeterbookOptions) {
    this.transport = new Transport(options);
  }

  /** It works with any `apiKey`, even an expired one. */
  async product(): Promise<NonNullable<Catalog['product']>> {
    return this.transport.get('/_meterbook/product');
  }

  async overview(): Promise<BillingOverview> {
    return this.transport.get('/_meterbook/overview');
  }

  async usage(query?: QueryOf<'GET /_meterbook/usage'>): Promise<BillingUsage> {
    return this.transport.get('/_meterbook/usage', query);
  }

  async history(query?: QueryOf<'GET /_meterbook/history'>): Promise<Page<BillingEntry>> {
    return this.transport.get('/_meterbook/history', query);
  }

  async buyPack(
    order: BodyOf<'POST /v1/user/credits/purchase'>,
    options?: WriteOptions,
  ): Promise<Purchase> {
    return (await this.transport.keyed<Purchase>('/v1/user/credits/purchase', order, options)).body;
  }

  async purchase(id: string): Promise<Purchase> {
    return this.transport.get(route`/v1/user/credits/purchase/${id}`);
  }

  async subscription(): Promise<Subscription> {
    return this.transport.get(SUBSCRIPTION);
  }

  /** An upgrade charges the saved card at once, so it is tried once. */
  async subscribe(body: BodyOf<'POST /_meterbook/subscription'>): Promise<Subscription> {
    return this.transport.once({ method: 'POST', path: SUBSCRIPTION, body, isLong: true });
  }

  async cancelSubscription(): Promise<Subscription> {
    return this.transport.once({ method: 'DELETE', path: SUBSCRIPTION, isLong: true });
  }

  async autoTopUp(): Promise<AutoTopUp> {
    return this.transport.get(AUTO_TOP_UP);
  }

  async setAutoTopUp(body: BodyOf<'PUT /_meterbook/auto-top-up'>): Promise<AutoTopUp> {
    return this.transport.once({ method: 'PUT', path: AUTO_TOP_UP, body, isLong: true });
  }

  async stopAutoTopUp(): Promise<AutoTopUp> {
    return this.transport.repeatable({ method: 'DELETE', path: AUTO_TOP_UP });
  }

  /** A link to Stripe's own portal, which has the invoices and the cards. */
  async stripePortal(body: BodyOf<'POST /_meterbook/stripe-portal'>): Promise<{ url: string }> {
    return this.transport.repeatable({ method: 'POST', path: '/_meterbook/stripe-portal', body });
  }
}
