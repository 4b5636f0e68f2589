import type { Transport } from '../transport/transport';
import type { Page } from './pages';
import type { ItemOf, QueryOf } from './routes';

export type AuditEntry = ItemOf<'GET /v1/audit'>;

export class Audit {
  constructor(private readonly transport: Transport) {}

  /** Who changed what, newest first. `actor` is the id of a key. */
  async list(query?: QueryOf<'GET /v1/audit'>): Promise<Page<AuditEntry>> {
    return this.transport.get('/v1/audit', query);
  }
}
