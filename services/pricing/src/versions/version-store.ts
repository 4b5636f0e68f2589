import { type Catalog, CatalogHistory, type CatalogVersion } from '@meterbook/catalog';
import { Clock, Database } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import type { PricingTables } from '../schema';

/** The catalog's versions, which never change once they are written. */
@Injectable()
export class VersionStore {
  private known?: CatalogHistory;

  constructor(
    private readonly database: Database<PricingTables>,
    private readonly clock: Clock,
  ) {}

  async seed(catalog: Catalog): Promise<void> {
    await this.add({ version: 1, effectiveAt: this.clock.nowAsText(), catalog });
  }

  /** Returns false if another replica has taken that version number. */
  async add({ version, effectiveAt, catalog }: CatalogVersion): Promise<boolean> {
    const added = await this.database
      .insertInto('pricing.catalog_versions')
      .values({
        version,
        effective_at: effectiveAt,
        published_at: this.clock.nowAsText(),
        catalog: JSON.stringify(catalog),
      })
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirstOrThrow();
    return added.numInsertedOrUpdatedRows === 1n;
  }

  /** Every version that any replica has published. */
  async history(): Promise<CatalogHistory> {
    const known = this.known;
    const rows = await this.database
      .selectFrom('pricing.catalog_versions')
      .select(['version', 'effective_at', 'catalog'])
      .where('version', '>', known?.latest.version ?? 0)
      .orderBy('version')
      .execute();
    if (known && rows.length === 0) return known;

    const newer = rows.map(({ version, effective_at, catalog }) => ({
      version,
      effectiveAt: effective_at.toISOString(),
      catalog,
    }));
    return (this.known = new CatalogHistory([...(known?.versions ?? []), ...newer]));
  }
}
