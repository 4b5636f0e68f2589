import { type Amount, divideRoundingUp, formatAmount } from '@meterbook/amounts';
import { type Catalog, CatalogHistory, costOf, type Operation } from '@meterbook/catalog';
import type { PricePreview, Repricing } from '@meterbook/contracts';
import { timeAt } from '@meterbook/credits';
import { mapInTurns, sortInTurns } from '@meterbook/runtime';
import type { PastCharge } from './past-charges';

interface Sums {
  before: Amount;
  after: Amount;
  unpriced: number;
}

type Line = Sums & { account: string; operation: string | null; count: number };

/** Sums what charges cost, and would cost under a draft, by account and operation. */
export class Comparison {
  private readonly draft: CatalogHistory;
  private readonly tiered: Set<string | null>;
  private readonly lines = new Map<string, Line>();

  constructor(catalog: Catalog) {
    this.draft = new CatalogHistory([{ version: 1, effectiveAt: timeAt(0), catalog }]);
    const hasTiers = (operation: Operation): boolean =>
      [operation, ...operation.variants].some((price) => 'tiers' in price);
    this.tiered = new Set(catalog.operations.filter(hasTiers).map(({ key }) => key));
  }

  needsCount({ operation }: PastCharge): boolean {
    return this.tiered.has(operation);
  }

  get rowCount(): number {
    return this.lines.size;
  }

  add(charge: PastCharge): void {
    const { left, share } = charge;
    const cost = this.costOf(charge);
    const line = this.lineOf(charge);
    line.count++;
    line.before += left;
    if (typeof cost === 'string') {
      line.after += left;
      if (cost === 'unpriced') line.unpriced++;
    } else {
      // The share of a charge that was refunded would have been refunded at any price.
      line.after += share ? divideRoundingUp(cost * share.left, share.cost) : cost;
    }
  }

  async preview(): Promise<PricePreview> {
    const lines = await sortInTurns([...this.lines], ([first], [second]) =>
      first < second ? -1 : 1,
    );
    const total: Sums = { before: 0n, after: 0n, unpriced: 0 };
    const rows = await mapInTurns(lines, ([, { account, operation, count, ...sums }]) => {
      total.before += sums.before;
      total.after += sums.after;
      total.unpriced += sums.unpriced;
      return { account, operation, count, ...toRepricing(sums) };
    });
    return { total: toRepricing(total), rows };
  }

  /** It is `unpriced` if the draft would refuse the work, or its place in the tiers is unknown. */
  private costOf({
    account,
    operation,
    plan,
    details,
    countBefore,
  }: PastCharge): Amount | 'plain' | 'unpriced' {
    if (operation === null || plan === null) return 'plain';
    const work = { ...details, operation, countBefore };
    const tariff = this.draft.tariffAt(work, { account, plan, multiplier: details.multiplier }, 0);
    if ('code' in tariff || ('tiers' in tariff.price && countBefore === undefined))
      return 'unpriced';
    const cost = costOf(tariff.price, work);
    return typeof cost === 'bigint' ? cost : 'unpriced';
  }

  private lineOf({ account, operation }: PastCharge): Line {
    // Keys sort as the rows must: by account, then by operation, with none last.
    const key = `${account} ${operation ?? '\uFFFF'}`;
    let line = this.lines.get(key);
    if (!line) {
      line = { account, operation, count: 0, before: 0n, after: 0n, unpriced: 0 };
      this.lines.set(key, line);
    }
    return line;
  }
}

function toRepricing({ before, after, unpriced }: Sums): Repricing {
  return {
    before: formatAmount(before),
    after: formatAmount(after),
    unpriced: unpriced || undefined,
  };
}
