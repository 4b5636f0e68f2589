import type { Call, Transport } from '../transport/transport';
import type { Catalog } from './catalog-document';
import type { Page } from './pages';
import type { QueryOf, ResponseOf, With } from './routes';
import type { TimeInput } from './values';

export type CatalogVersion = With<ResponseOf<'GET /v1/catalog'>, { catalog: Catalog }>;

/**
 * What past usage cost (`before`), and what it would cost under a draft (`after`). `unpriced` counts
 * the charges that the draft cannot price. They keep their old cost.
 */
export type PricePreview = ResponseOf<'POST /v1/catalog/preview'>;

/** A catalog as an object, or as the text of a YAML or JSON file. */
type Draft = object | string;

export class CatalogVersions {
  constructor(private readonly transport: Transport) {}

  /** The version in force, or the one named. */
  async get(query?: QueryOf<'GET /v1/catalog'>): Promise<CatalogVersion> {
    return this.transport.get('/v1/catalog', query);
  }

  async versions(query?: QueryOf<'GET /v1/catalog/versions'>): Promise<Page<CatalogVersion>> {
    return this.transport.get('/v1/catalog/versions', query);
  }

  /** An unchanged catalog makes no new version. */
  async publish(
    draft: Draft,
    query?: With<QueryOf<'PUT /v1/catalog'>, { effectiveAt?: TimeInput; retireMissing?: boolean }>,
  ): Promise<CatalogVersion> {
    return this.transport.repeatable({
      method: 'PUT',
      path: '/v1/catalog',
      query,
      ...bodyOf(draft),
    });
  }

  async preview(
    draft: Draft,
    query?: With<QueryOf<'POST /v1/catalog/preview'>, { from?: TimeInput; to?: TimeInput }>,
  ): Promise<PricePreview> {
    const path = '/v1/catalog/preview';
    return this.transport.repeatable({
      method: 'POST',
      path,
      query,
      isLong: true,
      ...bodyOf(draft),
    });
  }
}

function bodyOf(draft: Draft): Pick<Call, 'body' | 'contentType'> {
  return { body: draft, contentType: typeof draft === 'string' ? 'application/yaml' : undefined };
}
