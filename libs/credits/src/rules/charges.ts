import { formatAmount } from '@meterbook/amounts';
import { availableOf, isUnlimited } from '../account';
import type { Commands, Quote, Spend } from '../commands';
import type { Draft } from '../draft';
import { isRefused, type Refused } from '../refusal';
import { type Spent, spentView } from '../views/transaction';
import { checkLimits } from './limits';
import { type Bill, billByTariff, billPlainAmount, isWork, tariffAt } from './pricing';
import { recordCharge } from './spending';

/** The cost is known and the caller waits: if credits fall short, nothing changes. */
export function charge(draft: Draft, command: Commands['charge']): Spent | Refused {
  const bill = billOf(draft, command);
  if (isRefused(bill)) return bill;

  const { cost } = bill;
  const { counter, quantity } = bill.work;
  const { member } = command;
  const refusal = checkLimits(draft, { kind: 'charge', cost, member, counter, quantity });
  if (refusal) return refusal;

  const charged = recordCharge(draft, bill, command);
  return spentView(draft.account, charged);
}

export function quote(draft: Draft, command: Commands['quote']): Quote | Refused {
  const tariff = tariffAt(draft, command, command.at);
  if (isRefused(tariff)) return tariff;
  const bill = billByTariff(draft, tariff, command);
  if (isRefused(bill)) return bill;

  const affordable = isUnlimited(draft.account) || bill.cost <= availableOf(draft.account);
  return { cost: formatAmount(bill.cost), catalogVersion: tariff.catalogVersion, affordable };
}

function billOf(draft: Draft, spend: Spend): Bill | Refused {
  if (!isWork(spend)) return billPlainAmount(spend);
  const tariff = tariffAt(draft, spend);
  return isRefused(tariff) ? tariff : billByTariff(draft, tariff, spend);
}
