import { route } from '../transport/encoding';
import type { Transport } from '../transport/transport';
import type { Page } from './pages';
import type { BodyOf, ItemOf, QueryOf } from './routes';

/** `limit` is the most that the member may spend in a period. */
export type Member = ItemOf<'GET /v1/accounts/{account}/members'>;

export type Profile = NonNullable<Member['profile']>;

export class Members {
  constructor(private readonly transport: Transport) {}

  async list(
    account: string,
    query?: QueryOf<'GET /v1/accounts/{account}/members'>,
  ): Promise<Page<Member>> {
    return this.transport.get(route`/v1/accounts/${account}/members`, query);
  }

  /** `null` lifts the limit, or erases the profile. */
  async set(
    account: string,
    member: string,
    changes: BodyOf<'PUT /v1/accounts/{account}/members/{member}'>,
  ): Promise<Member> {
    const path = route`/v1/accounts/${account}/members/${member}`;
    return this.transport.repeatable({ method: 'PUT', path, body: changes });
  }
}
