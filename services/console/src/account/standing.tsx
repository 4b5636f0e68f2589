import type { Amount } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { useCatalog } from '../api/use-catalog';
import { Badge, type Tone } from '../ui/badge';
import { compare } from '../values/amounts';
import type { OpenAccount } from './open-account';

type Standing = 'suspended' | 'unlimited' | 'inDebt' | 'allHeld' | 'out' | 'low' | 'active';

/** Returns whether an account can spend, and if not, the first thing that stops it. */
export function standingOf({ account, balance }: OpenAccount, plansLowBalance?: Amount): Standing {
  if (account.suspended) return 'suspended';
  if (balance.balance === null) return 'unlimited';
  if (balance.debt !== '0') return 'inDebt';
  if (balance.available === '0') return balance.held === '0' ? 'out' : 'allHeld';
  const threshold = account.lowBalance ?? plansLowBalance;
  return threshold !== undefined && compare(balance.balance, threshold) < 0 ? 'low' : 'active';
}

const LOOKS: Record<Standing, { label: string; tone: Tone }> = {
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
  const { label, tone } = LOOKS[standingOf(open, plan?.lowBalance)];
  return <Badge tone={tone}>{label}</Badge>;
}
