import { type Grant, isUnlimited } from '../account';
import type { Time } from '../calendar';
import type { Draft } from '../draft';
import type { Annotations, ChargeEvent, Spending } from '../events';
import { drawOrOwe } from './drawing';
import { admitMember, totalsAfter } from './members';
import type { Bill } from './pricing';

export interface SpendDetails extends Annotations {
  /** When the work happened, for a usage event. */
  time?: Time;
}

interface Funding {
  /** Where the credits come from, in order. What they lack becomes debt. */
  grants: readonly Grant[];
  /** Use under an unlimited plan is counted, and leaves grants and debt as they are. */
  isFree: boolean;
}

export function recordCharge(draft: Draft, bill: Bill, details: SpendDetails): ChargeEvent {
  const funding = { grants: draft.account.grants, isFree: isUnlimited(draft.account) };
  return draft.record('CreditsCharged', spending(draft, bill, details, funding));
}

/** The facts of the next event, which spends. Charges, captures and usage events share them. */
export function spending(
  draft: Draft,
  { cost, work }: Bill,
  { member, description, resource, metadata, time }: SpendDetails,
  { grants, isFree }: Funding,
): Spending {
  admitMember(draft, member);
  const paid = isFree ? 0n : cost;
  const free = isFree || undefined;
  const { transaction, amount, balance, unlimited } = draft.posting(cost, -paid);
  const { operation, quantity, usage, dimensions, counter, catalogVersion, plan } = work;
  const { draws, debt } = drawOrOwe(grants, paid);
  const memberTotals = totalsAfter(draft, member, cost);
  // This runs for every spend, and naming each field keeps the events of one shape for the JIT.
  // prettier-ignore
  return {
    transaction, amount, balance, unlimited, free, draws, debt, time,
    operation, quantity, usage, dimensions, counter, catalogVersion, plan,
    member, memberTotals, description, resource, metadata,
  };
}
