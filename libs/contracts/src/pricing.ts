import type { Catalog, CatalogVersion, Work } from '@meterbook/catalog';
import type { Quote, Refused, Time } from '@meterbook/credits';
import { endpoint } from './endpoint';

export type Publication = Omit<CatalogVersion, 'catalog'> & { publishedAt: Time };

export const PRICING = {
  /** The versions after `after`, oldest first. */
  versionsAfter: endpoint<{ after: number }, CatalogVersion[]>('pricing', 'versions-after'),
  publish: endpoint<{ catalog: Catalog; effectiveAt?: Time; actor?: string }, CatalogVersion | Refused>(
    'pricing',
    'publish',
  ),
  listPublications: endpoint<null, Publication[]>('pricing', 'list-publications'),
  quote: endpoint<Work & { at?: Time }, Quote | Refused>('pricing', 'quote'),
};
