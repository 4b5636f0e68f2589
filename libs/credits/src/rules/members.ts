import { type Amount, formatAmount, parseAmount } from '@meterbook/amounts';
import { isSince } from '../account';
import type { Time } from '../calendar';
import { windowsAfterRefund, windowsAfterSpend } from '../caps';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import type { ChargeEvent, MemberTotals } from '../events';
import { byMember } from '../records';
import { memberTotalsIn, type MemberView, memberView } from '../views/account';

export function readMember(draft: Draft, { member }: Commands['readMember']): MemberView {
  return memberView(draft, member, totalsOf(draft, member));
}

export function setMember(draft: Draft, { member, limit }: Commands['setMember']): MemberView {
  admitMember(draft, member);
  const totals = totalsOf(draft, member);
  if (limit !== undefined && limit !== (totals.limit ?? null)) {
    const memberTotals = { ...totals, limit: limit ?? undefined };
    draft.record('MemberLimitSet', { member, memberTotals });
  }
  return readMember(draft, { member });
}

/** A member exists from the first time that it is charged or set; a hold does not admit it. */
export function admitMember(draft: Draft, member: string | undefined): void {
  if (member === undefined || draft.find(byMember(member))) return;
  draft.record('MemberJoined', { member, memberTotals: { used: '0' } });
}

export function totalsOf(draft: Draft, member: string): MemberTotals {
  return memberTotalsIn(draft.account.period, draft.find(byMember(member)));
}

/** The member's totals after a spend that adds `used` to the period, and `cost` to the caps at `time`. */
export function totalsAfterSpend(
  draft: Draft,
  member: string,
  used: Amount,
  cost: Amount,
  time: Time,
): MemberTotals {
  const totals = totalsOf(draft, member);
  return {
    used: formatAmount(parseAmount(totals.used) + used),
    limit: totals.limit,
    caps: windowsAfterSpend(draft, draft.plan.memberCaps, totals.caps, cost, time),
  };
}

/** The totals of a charge's member after a refund (a raise, if negative), or nothing if the charge no longer counts in them. */
export function totalsAfterRefund(
  draft: Draft,
  charge: ChargeEvent,
  amount: Amount,
  time: Time,
): MemberTotals | undefined {
  if (charge.member === undefined) return undefined;
  const totals = totalsOf(draft, charge.member);
  const caps = windowsAfterRefund(draft, totals.caps, charge.memberTotals?.caps, amount, time);
  const isUsed = isSince(draft.account.period, charge) && !charge.late;
  if (!isUsed && !caps) return undefined;
  const used = formatAmount(parseAmount(totals.used) - (isUsed ? amount : 0n));
  return { used, limit: totals.limit, caps: caps ?? totals.caps };
}
