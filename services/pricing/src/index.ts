import { type Service, startMicroservice } from '@meterbook/bus';
import type { Catalog } from '@meterbook/catalog';
import type { Database } from '@meterbook/runtime';
import { Module } from '@nestjs/common';
import { PricingController } from './pricing.controller';
import { pricingSchema, type PricingTables } from './schema';
import { Publisher } from './versions/publisher';
import { VersionStore } from './versions/version-store';

@Module({ controllers: [PricingController], providers: [VersionStore, Publisher] })
class PricingModule {}

export interface PricingOptions {
  /** Becomes version 1 if there is none yet. */
  firstCatalog: Catalog;
}

/** Keeps the catalog's versions, and says what an operation costs. */
export const pricing: Service<PricingOptions> = {
  name: 'pricing',
  schemas: [pricingSchema],
  async start(context, { firstCatalog }) {
    await new VersionStore(context.database as Database<PricingTables>, context.clock).seed(
      firstCatalog,
    );
    return startMicroservice('pricing', context, { imports: [PricingModule] });
  },
};
