import type { Amount, Balance } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { useCatalog } from '../api/use-catalog';
import { Badge, type Tone } from '../ui/badge';
import { compare } from '../values/amounts';
import type { OpenAccount } from './open-account';

type Standing =
  | 'closed'
  | 'suspended'
  | 'capped'
  | 'unlimited'
  | 'onOverage'
  | 'inDebt'
  | 'allHeld'
  | 'out'
  | 'low'
  | 'active';

/** Returns whether an account can spend, and if not, the first thing that stops it. */
export function standingOf({ account, balance }: OpenAccount, plansLowBalance?: Amount): Standing {
  if (account.closed) return 'closed';
  if (account.suspended) return 'suspended';
  if (balance.caps?.some(isReached)) return 'capped';
  if (balance.balance === null) return 'unlimited';
  if (balance.available === '0' && hasOverageLeft(balance)) return 'onOverage';
  if (balance.debt !== '0') return 'inDebt';
  if (balance.available === '0') return balance.held === '0' ? 'out' : 'allHeld';
  const threshold = account.lowBalance ?? plansLowBalance;
  return threshold !== undefined && compare(balance.balance, threshold) < 0 ? 'low' : 'active';
}

export type Cap = NonNullable<Balance['caps']>[number];

export function isReached({ used, cap }: Cap): boolean {
  return compare(used, cap) >= 0;
}

function hasOverageLeft({ overage, debt }: Balance): boolean {
  return !!overage && (overage.limit === null || compare(debt, overage.limit) < 0);
}

const LOOKS: Record<Standing, { label: string; tone: Tone }> = {
  closed: { label: 'Closed', tone: 'neutral' },
  capped: { label: 'Cap reached', tone: 'warning' },
  onOverage: { label: 'On overage', tone: 'warning' },
  suspended: { label: 'Suspended', tone: 'bad' },
  unlimited: { label: 'Unlimited', tone: 'neutral' },
  inDebt: { label: 'In debt', tone: 'bad' },
  allHeld: { label: 'All held', tone: 'warning' },
  out: { label: 'Out of credits', tone: 'bad' },
  low: { label: 'Running low', tone: 'warning' },
  active: { label: 'Active', tone: 'good' },
};

export function StandingBadge(open: OpenAccount): ReactNode {
  const plan = useCatalog().data?.catalog.plans.find(({ key }) => key === open.account.plan);
  const standing = standingOf(open, plan?.lowBalance);
  const { label, tone } = LOOKS[standing];
  const isOnTrial = standing === 'active' && open.account.trialEndsAt;
  return <Badge tone={tone}>{isOnTrial ? 'On trial' : label}</Badge>;
}
