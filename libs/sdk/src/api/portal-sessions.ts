import type { Transport } from '../transport/transport';
import type { BodyOf, ResponseOf } from './routes';

export type NewPortalSession = BodyOf<'POST /v1/portal-sessions'>;

export type PortalSession = ResponseOf<'POST /v1/portal-sessions'>;

export class PortalSessions {
  constructor(private readonly transport: Transport) {}

  /** A link to an account's billing page. It is retried: a link that is lost just expires. */
  async create(session: NewPortalSession): Promise<PortalSession> {
    return this.transport.repeatable({
      method: 'POST',
      path: '/v1/portal-sessions',
      body: session,
    });
  }
}
