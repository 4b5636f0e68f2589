import { formatAmount } from '@meterbook/amounts';
import { isUnlimited } from '../account';
import type { Commands, Quote, Spend } from '../commands';
import type { Draft } from '../draft';
import { isRefused, type Refused } from '../refusal';
import { type Spent, spentView } from '../views/transaction';
import { checkLimits, spendableOf } from './limits';
import { type Bill, billOf, billPlainAmount, isWork, offerAt } from './pricing';
import { spending } from './spending';

/** The cost is known and the caller waits: if credits fall short, nothing changes. */
export function charge(draft: Draft, command: Commands['charge']): Spent | Refused {
  const bill = billCharge(draft, command);
  if (isRefused(bill)) return bill;

  const { cost } = bill;
  const { counter, quantity } = bill.work;
  const { member } = command;
  const refusal = checkLimits(draft, { kind: 'charge', cost, member, counter, quantity });
  if (refusal) return refusal;

  const facts = spending(draft, bill, command, { isFree: isUnlimited(draft.account) });
  const charged = draft.record('CreditsCharged', facts);
  return spentView(draft.account, charged);
}

export function quote(draft: Draft, command: Commands['quote']): Quote | Refused {
  const { at = draft.at } = command;
  const offer = offerAt(draft, command, at);
  if (isRefused(offer)) return offer;
  const { period, isClosed } = draft.account;
  const bill = billOf(offer, command, at < period.end ? period.counters : {});
  if (isRefused(bill)) return bill;

  const affordable = !isClosed && bill.cost <= (spendableOf(draft) ?? bill.cost);
  return { cost: formatAmount(bill.cost), catalogVersion: offer.tariff.catalogVersion, affordable };
}

function billCharge(draft: Draft, spend: Spend): Bill | Refused {
  if (!isWork(spend)) return billPlainAmount(spend);
  const offer = offerAt(draft, spend);
  return isRefused(offer) ? offer : billOf(offer, spend, draft.account.period.counters);
}
