import type { Catalog, CatalogVersion, Work } from '@meterbook/catalog';
import type { Quote, Refused, Time } from '@meterbook/credits';
import { endpoint, readEndpoint } from './endpoint';

export type Publication = Omit<CatalogVersion, 'catalog'> & { publishedAt: Time };

export const PRICING = {
  /** The versions after `after`, oldest first. */
  versionsAfter: readEndpoint<{ after: number }, CatalogVersion[]>('pricing', 'versions-after'),
  publish: endpoint<
    { catalog: Catalog; effectiveAt?: Time; actor?: string },
    CatalogVersion | Refused
  >('pricing', 'publish'),
  listPublications: readEndpoint<null, Publication[]>('pricing', 'list-publications'),
  quote: readEndpoint<Work & { at?: Time }, Quote | Refused>('pricing', 'quote'),
};
