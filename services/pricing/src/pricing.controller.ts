import { formatAmount } from '@meterbook/amounts';
import { RespondsTo } from '@meterbook/bus';
import { type CatalogVersion, costOf } from '@meterbook/catalog';
import { PRICING, type Publication, type RequestOf } from '@meterbook/contracts';
import { type Quote, type Refused, refusePrice } from '@meterbook/credits';
import { Clock } from '@meterbook/runtime';
import { Controller } from '@nestjs/common';
import { Publisher } from './versions/publisher';
import { VersionStore } from './versions/version-store';

@Controller()
export class PricingController {
  constructor(
    private readonly versions: VersionStore,
    private readonly publisher: Publisher,
    private readonly clock: Clock,
  ) {}

  @RespondsTo(PRICING.versionsAfter)
  async versionsAfter({ after }: { after: number }): Promise<CatalogVersion[]> {
    const { versions } = await this.versions.history();
    return versions.filter(({ version }) => version > after);
  }

  @RespondsTo(PRICING.publish)
  publish(request: RequestOf<typeof PRICING.publish>): Promise<CatalogVersion | Refused> {
    return this.publisher.publish(request.catalog, request.effectiveAt, request.actor);
  }

  @RespondsTo(PRICING.listPublications)
  listPublications(): Promise<Publication[]> {
    return this.versions.publications();
  }

  @RespondsTo(PRICING.quote)
  async quote({ at, ...work }: RequestOf<typeof PRICING.quote>): Promise<Quote | Refused> {
    const history = await this.versions.history();
    const tariff = history.tariffAt(work, {}, at === undefined ? this.clock.now() : Date.parse(at));
    if ('code' in tariff) return refusePrice(tariff);

    const cost = costOf(tariff.price, work);
    if (typeof cost !== 'bigint') return refusePrice(cost);
    return { cost: formatAmount(cost), catalogVersion: tariff.catalogVersion };
  }
}
