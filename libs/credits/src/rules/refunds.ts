import { formatAmount, parseAmount } from '@meterbook/amounts';
import { windowsAfterRefund } from '../caps';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import type { Draw, Payment, PricedWork } from '../events';
import { totalOf } from '../grant-list';
import { findCharge, findLastRefund } from '../records';
import { refuse, type Refused, refuseField, refuseUnknown } from '../refusal';
import { type Spent, spentView } from '../views/transaction';
import { settleReturnedCredits } from './drawing';
import { giveBack, unwind } from './giving-back';
import { totalsAfterRefund } from './members';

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
  const cappedAt = (charge.cappedAtTime && charge.time) ?? charge.at;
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
    memberTotals: totalsAfterRefund(draft, charge, amount, cappedAt),
    description: command.description,
    caps: windowsAfterRefund(draft, draft.account.caps, charge.caps, amount, cappedAt),
    cancelsOverage: charge.overagePrice !== undefined && repayment.debtCancelled ? true : undefined,
    late: charge.late && partWithin(undone, charge.late),
  });
  settleReturnedCredits(draft);
  return spentView(draft.account, refunded);
}

function partWithin(undone: Payment, { draws }: Payment): Payment {
  const isWithin = ({ grant }: Draw): boolean => draws.some((draw) => draw.grant === grant);
  return { ...undone, draws: undone.draws.filter(isWithin) };
}

function workOf(charge: PricedWork): PricedWork {
  const { operation, quantity, usage, dimensions, counter, catalogVersion, plan } = charge;
  return { operation, quantity, usage, dimensions, counter, catalogVersion, plan };
}
