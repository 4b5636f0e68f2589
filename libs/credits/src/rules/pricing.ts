import { type Amount, parseAmount } from '@meterbook/amounts';
import { costOf, type Payer, type PriceRefusal, type Tariff, type Work } from '@meterbook/catalog';
import { countOf, type Counts } from '../account';
import type { Spend } from '../commands';
import type { Draft } from '../draft';
import type { PricedWork } from '../events';
import { type Refused, refuseField, refusePrice } from '../refusal';

/** A spend with its cost settled. */
export interface Bill {
  cost: Amount;
  work: PricedWork;
}

/** A tariff, and for whom it was chosen. */
export interface Offer {
  tariff: Tariff;
  payer: Payer;
}

export function payerOf({ account }: Draft, plan = account.plan): Payer {
  return { account: account.id, plan, multiplier: account.multiplier ?? undefined };
}

export function offerOf(tariff: Tariff | PriceRefusal, payer: Payer): Offer | Refused {
  return 'code' in tariff ? refusePrice(tariff) : { tariff, payer };
}

/** The offer for a charge, a hold or a quote. */
export function offerAt(draft: Draft, work: Work, at = draft.at): Offer | Refused {
  const payer = payerOf(draft);
  return offerOf(draft.catalogs.tariffAt(work, payer, Date.parse(at)), payer);
}

/** `counts` are the counters of the period to which the work belongs. */
export function billOf(offer: Offer, spend: Spend, counts: Counts): Bill | Refused {
  const work = pricedWork(offer, spend, counts);
  const cost = costOf(offer.tariff.price, work);
  return typeof cost === 'bigint' ? { cost, work } : refusePrice(cost);
}

export function billPlainAmount({ amount }: Spend): Bill | Refused {
  if (amount !== undefined) return { cost: parseAmount(amount), work: {} };
  return refuseField('operation', 'is required unless there is an amount');
}

export function pricedWork(
  { tariff, payer }: Offer,
  { quantity = 1, usage }: Spend,
  counts: Counts,
): PricedWork {
  const { operation, dimensions, counter, catalogVersion } = tariff;
  const { plan, multiplier } = payer;
  // It is recorded whatever the price, so that a preview can try tiers on past charges.
  const countBefore = counter === undefined ? undefined : countOf(counts, counter);
  return {
    operation,
    quantity,
    usage,
    dimensions,
    counter,
    catalogVersion,
    plan,
    multiplier,
    countBefore,
  };
}

export function isWork(spend: Spend): spend is Spend & Work {
  return spend.operation !== undefined;
}
