import { route } from '../transport/encoding';
import type { Transport } from '../transport/transport';
import type { Page } from './pages';
import type { BodyOf, ItemOf, QueryOf } from './routes';
import type { Receipt, Transaction } from './transactions';
import type { AmountInput, Work, WriteOptions } from './values';

/**
 * `available` is what the account has left, or `null` under an unlimited plan. `priority` is the
 * plan's, for the product's own queues.
 */
export type Hold = ItemOf<'GET /v1/accounts/{account}/holds'>;

/** Work, an amount, or work with the amount to reserve for it. `ttlSeconds` is at most a day. */
export type NewHold = Omit<BodyOf<'POST /v1/accounts/{account}/holds'>, keyof Work | 'amount'> &
  ((Work & { amount?: AmountInput }) | { amount: AmountInput; operation?: never });

/** What the work came to. Left empty, it is what was held. */
export type Capture = BodyOf<'POST /v1/accounts/{account}/holds/{hold}/capture'>;

export class Holds {
  constructor(private readonly transport: Transport) {}

  async create(account: string, hold: NewHold, options?: WriteOptions): Promise<Hold> {
    const path = route`/v1/accounts/${account}/holds`;
    return (await this.transport.keyed<Hold>(path, hold, options)).body;
  }

  async list(
    account: string,
    query?: QueryOf<'GET /v1/accounts/{account}/holds'>,
  ): Promise<Page<Hold>> {
    return this.transport.get(route`/v1/accounts/${account}/holds`, query);
  }

  async capture(
    account: string,
    hold: string,
    capture: Capture = {},
    options?: WriteOptions,
  ): Promise<Receipt> {
    const path = route`/v1/accounts/${account}/holds/${hold}/capture`;
    const { body, headers } = await this.transport.keyed<Transaction>(path, capture, options);
    return {
      ...body,
      available: headers.get('x-credits-remaining'),
      replayed: headers.get('idempotent-replayed') === 'true',
    };
  }

  async release(account: string, hold: string, options?: WriteOptions): Promise<Hold> {
    const path = route`/v1/accounts/${account}/holds/${hold}/release`;
    return (await this.transport.keyed<Hold>(path, {}, options)).body;
  }

  async extend(
    account: string,
    hold: string,
    extension: BodyOf<'POST /v1/accounts/{account}/holds/{hold}/extend'>,
    options?: WriteOptions,
  ): Promise<Hold> {
    const path = route`/v1/accounts/${account}/holds/${hold}/extend`;
    return (await this.transport.keyed<Hold>(path, extension, options)).body;
  }
}
