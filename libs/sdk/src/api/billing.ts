import { route } from '../transport/encoding';
import type { Call, Transport } from '../transport/transport';
import type { BodyOf, ResponseOf } from './routes';

/** If it has a `paymentUrl`, send the customer there. */
export type Subscription = ResponseOf<'GET /v1/accounts/{account}/subscription'>;

/** If it has a `paymentUrl`, send the customer there to save a card. */
export type AutoTopUp = ResponseOf<'GET /v1/accounts/{account}/auto-top-up'>;

export class Subscriptions {
  constructor(private readonly transport: Transport) {}

  async get(account: string): Promise<Subscription> {
    return this.send(account, 'GET');
  }

  /** Opens a checkout, or changes the subscription that there is. An upgrade charges the card at once. */
  async subscribe(
    account: string,
    choice: BodyOf<'POST /v1/accounts/{account}/subscription'>,
  ): Promise<Subscription> {
    return this.send(account, 'POST', choice);
  }

  /** Cancels at the end of the period that is paid for. */
  async cancel(account: string): Promise<Subscription> {
    return this.send(account, 'DELETE');
  }

  /** A short-lived link to Stripe's own portal, which has the invoices and the cards. */
  async stripePortal(
    account: string,
    body: BodyOf<'POST /v1/accounts/{account}/stripe-portal'>,
  ): Promise<ResponseOf<'POST /v1/accounts/{account}/stripe-portal'>> {
    const path = route`/v1/accounts/${account}/stripe-portal`;
    return this.transport.repeatable({ method: 'POST', path, body });
  }

  private send(account: string, method: Call['method'], body?: object): Promise<Subscription> {
    const path = route`/v1/accounts/${account}/subscription`;
    return this.transport.repeatable({ method, path, body, isLong: method !== 'GET' });
  }
}

export class AutoTopUps {
  constructor(private readonly transport: Transport) {}

  async get(account: string): Promise<AutoTopUp> {
    return this.send(account, 'GET');
  }

  async set(
    account: string,
    terms: BodyOf<'PUT /v1/accounts/{account}/auto-top-up'>,
  ): Promise<AutoTopUp> {
    return this.send(account, 'PUT', terms);
  }

  /** Also forgets the card, so turning it on again takes a new checkout. */
  async turnOff(account: string): Promise<AutoTopUp> {
    return this.send(account, 'DELETE');
  }

  private send(account: string, method: Call['method'], body?: object): Promise<AutoTopUp> {
    return this.transport.repeatable({
      method,
      path: route`/v1/accounts/${account}/auto-top-up`,
      body,
    });
  }
}
