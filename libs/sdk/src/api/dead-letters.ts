import type { ErrorCode } from '../errors';
import { route } from '../transport/encoding';
import type { Transport } from '../transport/transport';
import type { Page } from './pages';
import type { BodyOf, ItemOf, QueryOf, ResponseOf, With } from './routes';

/** A usage event that could not be charged. */
export type DeadLetter = With<ItemOf<'GET /v1/dead-letters'>, { code: ErrorCode }>;

export class DeadLetters {
  constructor(private readonly transport: Transport) {}

  async list(query?: QueryOf<'GET /v1/dead-letters'>): Promise<Page<DeadLetter>> {
    return this.transport.get('/v1/dead-letters', query);
  }

  /** With no `ids`, retries them all. */
  async retry(
    choice: BodyOf<'POST /v1/dead-letters/retry'> = {},
  ): Promise<ResponseOf<'POST /v1/dead-letters/retry'>> {
    const path = '/v1/dead-letters/retry';
    return this.transport.once({ method: 'POST', path, body: choice, isLong: true });
  }

  async delete(id: string): Promise<void> {
    await this.transport.delete(route`/v1/dead-letters/${id}`);
  }
}
