import { formatAmount, parseAmount } from '@meterbook/amounts';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import type { PricedWork } from '../events';
import { findCharge, findLastRefund } from '../records';
import { refuse, type Refused, refuseField, refuseUnknown } from '../refusal';
import { type Spent, spentView } from '../views/transaction';
import { repayDebt, totalOf } from './drawing';
import { giveBack, unwind } from './giving-back';
import { totalsAfter } from './members';

/** A refund, whole or in parts, never exceeds its charge. */
export function refund(draft: Draft, command: Commands['refund']): Spent | Refused {
  const charge = findCharge(draft, command.charge);
  if (!charge) return refuseUnknown('charge', command.charge);

  const previous = findLastRefund(draft, command.charge);
  const refundedBefore = parseAmount(previous?.refunded ?? '0');
  const rest = parseAmount(charge.amount) - refundedBefore;
  const amount = command.amount === undefined ? rest : parseAmount(command.amount);
  if (amount > rest || previous?.isWhole) {
    const remaining = formatAmount(rest);
    const message = `The charge has ${remaining} of its ${charge.amount} credits left to refund`;
    return refuse('REFUND_EXCEEDS_CHARGE', message, { remaining });
  }
  if (amount === 0n && rest > 0n) return refuseField('amount', 'must be more than 0');

  // Use under an unlimited plan paid nothing, so there is nothing to unwind and nothing returns.
  const { undone } = unwind(unwind(charge, refundedBefore).rest, amount);
  const repayment = giveBack(draft, undone);
  const isThisPeriods = charge.at >= draft.account.period.start;
  const refunded = draft.record('ChargeRefunded', {
    ...draft.posting(amount, totalOf(undone)),
    free: charge.free,
    ...repayment,
    charge: charge.transaction,
    chargedAt: charge.at,
    time: charge.time ?? charge.at,
    refunded: formatAmount(refundedBefore + amount),
    isWhole: amount === rest,
    undone: undone.draws,
    ...workOf(charge),
    member: charge.member,
    resource: charge.resource,
    memberTotals: isThisPeriods ? totalsAfter(draft, charge.member, -amount) : undefined,
    description: command.description,
  });
  repayDebt(draft);
  return spentView(draft.account, refunded);
}

function workOf(charge: PricedWork): PricedWork {
  const { operation, quantity, usage, dimensions, counter, catalogVersion, plan } = charge;
  return { operation, quantity, usage, dimensions, counter, catalogVersion, plan };
}
