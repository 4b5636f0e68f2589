import { type Amount, formatAmount, parseAmount, smaller } from '@meterbook/amounts';
import { windowsAfterRefund } from '../caps';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import type {
  Amendment,
  ChargeEvent,
  ChargePart,
  Draw,
  EventOf,
  Facts,
  Payment,
  Repayment,
  Standing,
} from '../events';
import { totalOf } from '../grant-list';
import { findCharge, findLastAmendment } from '../records';
import { refuse, type Refused, refuseField, refuseUnknown } from '../refusal';
import { type Spent, spentView } from '../views/transaction';
import { settleReturnedCredits } from './drawing';
import { giveBack, unwind } from './giving-back';
import { totalsAfterRefund } from './members';

/** A charge after its refunds and corrections so far. */
export interface AmendedCharge {
  charge: ChargeEvent;
  /** Unless it is corrected, it has no parts yet. */
  standing: Standing;
  refunded: Amount;
  isCorrected: boolean;
  /** It is fully refunded, or void. */
  isUndone: boolean;
}

/** A refund, whole or in parts, never exceeds its charge, as corrections have left that. */
export function refund(draft: Draft, command: Commands['refund']): Spent | Refused {
  const amended = findAmended(draft, command.charge);
  if (!amended) return refuseUnknown('charge', command.charge);

  const { cost, left: remaining } = amended.standing;
  const rest = parseAmount(remaining);
  const amount = command.amount === undefined ? rest : parseAmount(command.amount);
  if (amount > rest || amended.isUndone) {
    const message = `The charge has ${remaining} of its ${cost} credits left to refund`;
    return refuse('REFUND_EXCEEDS_CHARGE', message, { remaining });
  }
  if (amount === 0n && rest > 0n) return refuseField('amount', 'must be more than 0');

  const reduction = reduce(amended.standing, amount);
  const { left } = reduction.rest;
  const refunded = recordRefund(draft, amended, reduction, giveBack(draft, reduction.undone), {
    isWhole: amount === rest,
    description: command.description,
    standing: amended.isCorrected ? { ...reduction.rest, share: { left, cost } } : undefined,
  });
  settleReturnedCredits(draft);
  return spentView(draft.account, refunded);
}

export function findAmended(draft: Draft, id: string): AmendedCharge | undefined {
  const charge = findCharge(draft, id);
  if (!charge) return undefined;
  const last = findLastAmendment(draft, id);
  const refunded = parseAmount(last?.refunded ?? '0');
  const { amount: cost, late } = charge;
  const left = formatAmount(parseAmount(cost) - refunded);
  const standing = last?.standing ?? {
    cost,
    left,
    ...unwind(charge, refunded).rest,
    parts: [],
    share: last && { left, cost },
    late,
  };
  const isUndone = last?.type === 'ChargeRefunded' && last.isWhole;
  return { charge, standing, refunded, isCorrected: last?.standing !== undefined, isUndone };
}

export interface Reduction {
  amount: Amount;
  undone: Payment;
  parts: ChargePart[];
  rest: Standing;
}

/** Takes an amount off a charge, from its end. A free charge paid nothing, so nothing is undone. */
export function reduce(standing: Standing, amount: Amount): Reduction {
  const { undone, rest } = unwind(standing, amount);
  const parts: ChargePart[] = [];
  const kept: ChargePart[] = [];
  let due = amount;
  for (const part of standing.parts.toReversed()) {
    const whole = parseAmount(part.amount);
    const share = smaller(whole, due);
    if (share > 0n) parts.push({ ...part, amount: formatAmount(share) });
    if (share < whole) kept.unshift({ ...part, amount: formatAmount(whole - share) });
    due -= share;
  }
  const left = formatAmount(parseAmount(standing.left) - amount);
  const { draws, debt } = rest;
  return { amount, undone, parts, rest: { ...standing, left, draws, debt, parts: kept } };
}

export function recordRefund(
  draft: Draft,
  amended: AmendedCharge,
  { amount, undone, parts }: Reduction,
  repayment: Repayment,
  facts: Pick<Facts['ChargeRefunded'], 'isWhole' | 'description' | 'correction' | 'standing'>,
): EventOf<'ChargeRefunded'> {
  const { charge } = amended;
  const { isWhole, description, correction, standing } = facts;
  const { operation, quantity, usage, dimensions, counter, catalogVersion, plan } = charge;
  const { late } = amended.standing;
  const reportOnly = charge.history ?? (standing && charge.free);
  const { memberTotals, caps } = reportOnly ? {} : limitsAfterRefund(draft, charge, amount);
  const wasOverage =
    charge.overagePrice !== undefined || parts.some((part) => 'version' in part && part.overage);
  return draft.record('ChargeRefunded', {
    ...draft.posting(amount, totalOf(undone)),
    free: charge.free,
    ...repayment,
    ...referenceTo(charge),
    refunded: formatAmount(amended.refunded + amount),
    isWhole,
    undone: undone.draws,
    ...{ operation, quantity, usage, dimensions, counter, catalogVersion, plan },
    member: charge.member,
    resource: charge.resource,
    memberTotals,
    description,
    caps,
    cancelsOverage: wasOverage && repayment.debtCancelled ? true : undefined,
    late: late && partWithin(undone, late),
    correction,
    parts: standing && parts,
    standing,
    reportOnly,
  });
}

export function referenceTo(charge: ChargeEvent): Pick<Amendment, 'charge' | 'chargedAt' | 'time'> {
  return { charge: charge.transaction, chargedAt: charge.at, time: charge.time ?? charge.at };
}

/** The member's totals and the caps' windows, where the charge still counts in them. */
export function limitsAfterRefund(
  draft: Draft,
  charge: ChargeEvent,
  amount: Amount,
): Pick<Amendment, 'memberTotals' | 'caps'> {
  const cappedAt = (charge.cappedAtTime && charge.time) ?? charge.at;
  return {
    memberTotals: totalsAfterRefund(draft, charge, amount, cappedAt),
    caps: windowsAfterRefund(draft, draft.account.caps, charge.caps, amount, cappedAt),
  };
}

function partWithin(undone: Payment, { draws }: Payment): Payment {
  const isWithin = ({ grant }: Draw): boolean => draws.some((draw) => draw.grant === grant);
  return { ...undone, draws: undone.draws.filter(isWithin) };
}
