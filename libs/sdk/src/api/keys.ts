import { route } from '../transport/encoding';
import type { Transport } from '../transport/transport';
import type { Page } from './pages';
import type { BodyOf, ItemOf, QueryOf, ResponseOf, With } from './routes';
import type { TimeInput } from './values';

export type ApiKey = ItemOf<'GET /v1/keys'>;

export type Role = ApiKey['role'];

/** `account` and `member` are for a customer key. */
export type NewApiKey = With<BodyOf<'POST /v1/keys'>, { expiresAt?: TimeInput }>;

export class Keys {
  constructor(private readonly transport: Transport) {}

  /** The response is the only place where `key` is ever shown. Tried once. */
  async create(key: NewApiKey): Promise<ResponseOf<'POST /v1/keys'>> {
    return this.transport.once({ method: 'POST', path: '/v1/keys', body: key });
  }

  /** The key that this client calls with. */
  async current(): Promise<ResponseOf<'GET /v1/keys/current'>> {
    return this.transport.get('/v1/keys/current');
  }

  /** With `revoked: true`, lists the revoked keys in place of the live ones. */
  async list(query?: With<QueryOf<'GET /v1/keys'>, { revoked?: boolean }>): Promise<Page<ApiKey>> {
    return this.transport.get('/v1/keys', query);
  }

  async revoke(id: string): Promise<void> {
    await this.transport.delete(route`/v1/keys/${id}`);
  }
}
