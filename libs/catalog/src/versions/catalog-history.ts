import type { Catalog, Plan } from '../catalog';
import { checkRates, multiply, type PriceRefusal } from '../prices/cost';
import { type Payer, PriceList, type Tariff, type Work } from '../prices/price-list';

export interface CatalogVersion {
  version: number;
  effectiveAt: string;
  catalog: Catalog;
  /** The id of the key that published it. */
  actor?: string;
}

/** A version on the timeline, which runs both ways. Its indexes are built at their first use. */
interface Era {
  published: CatalogVersion;
  start: number;
  earlier?: Era;
  later?: Era;
  prices?: PriceList;
  plans?: Map<string, Plan>;
}

/** Every published version, and which of them applies at an instant (in epoch milliseconds). */
export class CatalogHistory {
  readonly versions: readonly CatalogVersion[];
  private readonly lastEra: Era;

  /** `versions` are in ascending order, and there is at least one. */
  constructor(versions: readonly CatalogVersion[]) {
    this.versions = [...versions];
    this.lastEra = layOut(versions);
  }

  /** The highest version, which may still be waiting for its time. */
  get latest(): CatalogVersion {
    return this.lastEra.published;
  }

  /** The highest version whose `effectiveAt` has passed, else the first. */
  inForce(at: number): CatalogVersion {
    return this.eraAt(at).published;
  }

  /** The plan as the version in force has it, else as the first later one that has it. */
  planAt(key: string, at: number): Plan | undefined {
    return planIn(this.eraAt(at), key);
  }

  /** The tariff of a charge, hold or quote: by the version in force alone, whether or not it can price the usage. */
  tariffAt(work: Work, payer: Payer, at: number): Tariff | PriceRefusal {
    return tariffIn(this.eraAt(at), work, payer);
  }

  /** The tariff of a capture: by the version that priced its hold. */
  tariffOfVersion(work: Work, payer: Payer, version: number): Tariff | PriceRefusal {
    let era: Era | undefined = this.lastEra;
    while (era && era.published.version !== version) era = era.earlier;
    if (era) return tariffIn(era, work, payer);

    // A ledger whose clock was ahead may have priced by a scheduled version that was then cancelled.
    const published = this.versions.find((each) => each.version === version);
    if (published) return tariffIn({ published, start: 0 }, work, payer);
    return {
      code: 'UNKNOWN_OPERATION',
      message: `There is no catalog version ${version}`,
      path: 'operation',
    };
  }

  /**
   * The tariff of work that is already done: by the version in force at its time, else by the
   * first later one that can price it. If none can, the latest says why.
   */
  tariffForUsage(work: Work, payer: Payer, at: number): Tariff | PriceRefusal {
    for (let era = this.eraAt(at); ; era = era.later) {
      const found = tariffIn(era, work, payer);
      const result = 'code' in found ? found : (checkRates(found.price, work.usage) ?? found);
      if (!('code' in result) || !era.later) return result;
    }
  }

  // Nearly every call is about now, which is at the end or a step from it.
  private eraAt(at: number): Era {
    let era = this.lastEra;
    while (era.start > at && era.earlier) era = era.earlier;
    return era;
  }
}

function layOut(versions: readonly CatalogVersion[]): Era {
  let last: Era | undefined;
  for (const published of versions) {
    const start = Date.parse(published.effectiveAt);
    // A scheduled version that a higher one overtakes is never in force, so it prices nothing.
    while (last?.earlier && last.start > start) last = last.earlier;
    const era: Era = { published, start, earlier: last };
    if (last) last.later = era;
    last = era;
  }
  if (!last) throw new Error('A catalog history needs at least one version');
  return last;
}

function planIn(first: Era, key: string): Plan | undefined {
  for (let era: Era | undefined = first; era; era = era.later) {
    era.plans ??= new Map(era.published.catalog.plans.map((plan) => [plan.key, plan]));
    const plan = era.plans.get(key);
    if (plan) return plan;
  }
  return undefined;
}

/** The operation's price, with the multipliers of the payer's plan and account worked into its own. */
function tariffIn(era: Era, work: Work, payer: Payer): Tariff | PriceRefusal {
  era.prices ??= new PriceList(era.published.catalog.operations, era.published.version);
  const tariff = era.prices.tariff(work, payer);
  const ofPlan = payer.plan === undefined ? undefined : planIn(era, payer.plan)?.multiplier;
  const ofPayer = ofPlan === undefined ? payer.multiplier : multiply(ofPlan, payer.multiplier);
  if ('code' in tariff || ofPayer === undefined) return tariff;

  const { price } = tariff;
  return { ...tariff, price: { ...price, multiplier: multiply(ofPayer, price.multiplier) } };
}
