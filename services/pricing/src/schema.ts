import type { Catalog } from '@meterbook/catalog';
import type { Schema } from '@meterbook/runtime';
import type { ColumnType } from 'kysely';
import { catalogVersions } from './migrations/001-catalog-versions';
import { actors } from './migrations/002-actors';

export const pricingSchema: Schema = {
  name: 'pricing',
  migrations: { '001-catalog-versions': catalogVersions, '002-actors': actors },
};

export interface PricingTables {
  'pricing.catalog_versions': {
    version: number;
    effective_at: ColumnType<Date, string, never>;
    published_at: ColumnType<Date, string, never>;
    actor: string | null;
    catalog: ColumnType<Catalog, string, never>;
  };
}
