import type { Grant } from '../account';
import type { Time } from '../calendar';
import { windowsAfterSpend } from '../caps';
import type { Draft } from '../draft';
import type { Annotations, Spending } from '../events';
import { drawOrOwe } from './drawing';
import { fundLateUsage, livePartOf, type OwnTime } from './late-usage';
import { admitMember, totalsAfterSpend } from './members';
import type { Bill } from './pricing';

export interface SpendDetails extends Annotations {
  /** When the work happened, for a usage event. */
  time?: Time;
}

interface Funding {
  /** Use under an unlimited plan is counted, and leaves grants and debt as they are. */
  isFree: boolean;
  /** A hold's shares of the grants, which pay first. */
  held?: readonly Grant[];
  ownTime?: OwnTime;
}

/**
 * The facts of the next event, which spends. Charges, captures and usage events share them. What the
 * grants lack becomes debt.
 */
export function spending(
  draft: Draft,
  { cost, work }: Bill,
  { member, description, resource, metadata, time }: SpendDetails,
  { isFree, held, ownTime }: Funding,
): Spending {
  admitMember(draft, member);
  const paid = isFree ? 0n : cost;
  const previous = ownTime?.previous;
  const grants = previous
    ? fundLateUsage(draft, previous, held ?? [], paid)
    : (held?.concat(draft.account.grants) ?? draft.account.grants);
  const payment = drawOrOwe(grants, paid);
  const { draws, debt } = payment;
  const late = previous && livePartOf(draft, payment);

  const { account, plan: terms } = draft;
  const cappedAt = ownTime?.time ?? draft.at;
  const caps = windowsAfterSpend(draft, terms.caps, account.caps, cost, cappedAt);
  const memberTotals =
    member === undefined
      ? undefined
      : totalsAfterSpend(draft, member, late ? 0n : cost, cost, cappedAt);
  const cappedAtTime = ownTime && (caps ?? memberTotals?.caps) ? true : undefined;
  const overagePrice =
    debt !== undefined && terms.overage ? (account.overage ?? terms.overage).price : undefined;

  const free = isFree || undefined;
  const { transaction, amount, balance, unlimited } = draft.posting(cost, -paid);
  const { operation, quantity, usage, dimensions, counter, catalogVersion, plan } = work;
  const { multiplier, countBefore } = work;
  // This runs for every spend, and naming each field is faster than spreading the objects.
  // prettier-ignore
  return {
    transaction, amount, balance, unlimited, free, draws, debt, time,
    operation, quantity, usage, dimensions, counter, catalogVersion, plan, multiplier, countBefore,
    member, memberTotals, description, resource, metadata, caps, cappedAtTime, overagePrice, late,
  };
}
