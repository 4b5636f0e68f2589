import { route } from '../transport/encoding';
import type { Transport } from '../transport/transport';
import type { Page } from './pages';
import type { BodyOf, ItemOf, QueryOf, With } from './routes';
import type { TimeInput, WriteOptions } from './values';

export type Grant = ItemOf<'GET /v1/accounts/{account}/grants'>;

export type NewGrant = With<
  BodyOf<'POST /v1/accounts/{account}/grants'>,
  { expiresAt?: TimeInput }
>;

export class Grants {
  constructor(private readonly transport: Transport) {}

  async create(account: string, grant: NewGrant, options?: WriteOptions): Promise<Grant> {
    const path = route`/v1/accounts/${account}/grants`;
    return (await this.transport.keyed<Grant>(path, grant, options)).body;
  }

  async list(
    account: string,
    query?: QueryOf<'GET /v1/accounts/{account}/grants'>,
  ): Promise<Page<Grant>> {
    return this.transport.get(route`/v1/accounts/${account}/grants`, query);
  }

  /** Removes what is neither spent nor held. */
  async revoke(account: string, grant: string, options?: WriteOptions): Promise<Grant> {
    const path = route`/v1/accounts/${account}/grants/${grant}/revoke`;
    return (await this.transport.keyed<Grant>(path, {}, options)).body;
  }
}
