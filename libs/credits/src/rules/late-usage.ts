import { type Amount, smaller, sum } from '@meterbook/amounts';
import { type Grant, hasEnded, isUnlimited, type PreviousPeriod } from '../account';
import { HOUR_MS, type Time } from '../calendar';
import type { Draft } from '../draft';
import type { Draw, Payment } from '../events';
import { give, nextGrant } from './grants';

/** Where a usage event belongs that arrived within the catalog's `lateUsageHours` of its time. */
export interface OwnTime {
  time: Time;
  /** The account's plan at that time. */
  plan: string;
  isUnlimited: boolean;
  /** Set if the time is in the previous period. */
  previous?: PreviousPeriod;
}

/** Returns nothing for an event that counts at its arrival. */
export function ownTimeOf(draft: Draft, time: Time): OwnTime | undefined {
  const { account, catalog } = draft;
  const lateMs = draft.instant - Date.parse(time);
  if (lateMs <= 0 || lateMs > (catalog.lateUsageHours ?? 0) * HOUR_MS) return undefined;

  const { period, previousPeriod } = account;
  const previous = time < period.start ? previousPeriod : undefined;
  if (time < (previous ?? period).start) return undefined;

  const past = account.pastPlans?.find(({ until }) => time < until);
  return {
    time,
    plan: past?.plan ?? account.plan,
    isUnlimited: past?.isUnlimited ?? isUnlimited(account),
    previous,
  };
}

/**
 * The grants that pay for usage of the previous period, in order: its hold's shares, what expired at
 * the boundary, the rollover, and the rest. So it leaves the balance that it would have left on time.
 */
export function fundLateUsage(
  draft: Draft,
  previous: PreviousPeriod,
  held: readonly Grant[],
  cost: Amount,
): Grant[] {
  const restored = smaller(previous.expired, cost - sum(held, ({ available }) => available));
  if (restored > 0n) {
    // The grant has ended already, and the charge that follows takes all of it.
    const grant = nextGrant(draft, 'recurring', previous.end);
    give(draft, restored, {
      grant,
      source: 'late_usage',
      description: 'Expired credits, for late usage',
    });
  }

  const rankOf = (grant: Grant): number => {
    if (hasEnded(grant, draft)) return 0;
    return grant.terms.pool === 'rollover' ? 1 : 2;
  };
  return [
    ...held,
    ...draft.account.grants.toSorted((first, second) => rankOf(first) - rankOf(second)),
  ];
}

/** The part of a payment that live grants or debt made. */
export function livePartOf(draft: Draft, payment: Payment): Payment {
  const isLive = ({ grant: id }: Draw): boolean =>
    draft.account.grants.some((grant) => grant.terms.id === id && !hasEnded(grant, draft));
  return { ...payment, draws: payment.draws.filter(isLive) };
}
