import { type Amount, formatAmount, parseAmount } from '@meterbook/amounts';
import type { Commands } from '../commands';
import type { Draft } from '../draft';
import type { MemberTotals } from '../events';
import { byMember } from '../records';
import { memberTotalsIn, type MemberView, memberView } from '../views/account';

export function readMember(draft: Draft, { member }: Commands['readMember']): MemberView {
  return memberView(member, totalsOf(draft, member));
}

export function setMember(draft: Draft, { member, limit }: Commands['setMember']): MemberView {
  admitMember(draft, member);
  const totals = totalsOf(draft, member);
  if (limit !== undefined && limit !== (totals.limit ?? null)) {
    const memberTotals = { used: totals.used, limit: limit ?? undefined };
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

/** The member's totals once its use has changed by `change`, for the event that changes it. */
export function totalsAfter(
  draft: Draft,
  member: string | undefined,
  change: Amount,
): MemberTotals | undefined {
  if (member === undefined) return undefined;
  const { used, limit } = totalsOf(draft, member);
  return { used: formatAmount(parseAmount(used) + change), limit };
}
