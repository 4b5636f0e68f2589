import { type Catalog, CatalogHistory, type CatalogVersion } from '@meterbook/catalog';
import type { Publication } from '@meterbook/contracts';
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
  ) {
    // A promoted standby may lack the last versions, and gives their numbers to new ones.
    database.onServerChange(() => (this.known = undefined));
  }

  async seed(catalog: Catalog): Promise<void> {
    await this.add({ version: 1, effectiveAt: this.clock.nowAsText(), catalog });
  }

  /** Returns false if another replica has taken that version number. */
  async add({ version, effectiveAt, catalog, actor }: CatalogVersion): Promise<boolean> {
    const added = await this.database
      .insertInto('pricing.catalog_versions')
      .values({
        version,
        effective_at: effectiveAt,
        published_at: this.clock.nowAsText(),
        catalog: JSON.stringify(catalog),
        actor,
      })
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirstOrThrow();
    return added.numInsertedOrUpdatedRows === 1n;
  }

  async publications(): Promise<Publication[]> {
    const rows = await this.database
      .selectFrom('pricing.catalog_versions')
      .select(['version', 'effective_at', 'published_at', 'actor'])
      .execute();
    return rows.map(({ version, effective_at, published_at, actor }) => ({
      version,
      effectiveAt: effective_at.toISOString(),
      publishedAt: published_at.toISOString(),
      actor: actor ?? undefined,
    }));
  }

  /** Every version that any replica has published. */
  async history(): Promise<CatalogHistory> {
    const known = this.known;
    const rows = await this.database
      .selectFrom('pricing.catalog_versions')
      .select(['version', 'effective_at', 'catalog', 'actor'])
      .where('version', '>', known?.latest.version ?? 0)
      .orderBy('version')
      .execute();
    if (known && !this.known) return this.history();
    if (known && rows.length === 0) return known;

    const newer = rows.map(({ version, effective_at, catalog, actor }) => ({
      version,
      effectiveAt: effective_at.toISOString(),
      catalog,
      actor: actor ?? undefined,
    }));
    return (this.known = new CatalogHistory([...(known?.versions ?? []), ...newer]));
  }
}
