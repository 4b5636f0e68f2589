import type { BillingOverview } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import type { Tone } from '../ui/badge';
import { Notice } from '../ui/notice';
import { compare, showMoney } from '../values/amounts';
import { showLocalDate, showLocalTime } from '../values/times';
import type { Team } from './api';
import { showCap, showCredits } from './words';

type Message = [Tone, title: string, advice: string];

/** The first thing that stops the visitor from spending, or soon will. */
export function StandingNotice({ overview }: { overview: BillingOverview }): ReactNode {
  const { team } = overview;
  const message = obstacleOf(overview) ?? (team && warningOf(overview, team));
  if (!message) return null;
  const [tone, title, advice] = message;
  return (
    <Notice tone={tone} title={title}>
      <p>{advice}</p>
    </Notice>
  );
}

function obstacleOf(overview: BillingOverview): Message | undefined {
  const { blockedBy, team, member, period } = overview;
  if (blockedBy === 'suspension') {
    return ['bad', 'This account is suspended', 'It cannot spend credits until it is resumed.'];
  }
  if (blockedBy === 'credits') {
    if (team) return outOfCredits(overview, team);
    return ['bad', 'Your team is out of credits', 'Ask whoever manages its billing to add more.'];
  }
  if (member?.limit && compare(member.used, member.limit) >= 0) {
    const advice = `It resets on ${showLocalDate(period.end)}. Ask your team if you need more.`;
    return ['bad', 'You have reached your limit', advice];
  }

  // Of several caps that are reached, the one that resets last says when work can go on.
  const [cap] = [...(member?.caps ?? []), ...(team?.balance.caps ?? [])]
    .filter(({ used, cap }) => compare(used, cap) >= 0)
    .sort((first, second) => (second.resetsAt ?? '').localeCompare(first.resetsAt ?? ''));
  if (cap) {
    const advice = cap.resetsAt ? `It resets on ${showLocalTime(cap.resetsAt)}. ` : '';
    const title = `You have reached the ${showCap(cap.per)} cap`;
    return ['warning', title, `${advice}More credits do not lift a cap.`];
  }
  if (blockedBy !== 'cap') return undefined;
  return ['warning', 'Your team has reached a cap', 'You can go on once it resets.'];
}

function outOfCredits(overview: BillingOverview, team: Team): Message {
  const { debt, held, overage } = team.balance;
  const remedy = remedyOf(overview, team);
  if (overage && overage.used !== '0')
    return ['bad', 'You have reached your overage limit', remedy];
  if (debt !== '0') {
    return ['bad', `You owe ${showCredits(debt)}`, `New credits pay that first. ${remedy}`];
  }
  if (held === '0') return ['bad', 'You are out of credits', remedy];
  const advice = 'What work in progress does not use comes back when it ends.';
  return ['warning', 'All your credits are reserved', advice];
}

function warningOf(overview: BillingOverview, team: Team): Message | undefined {
  const { balance, overage } = team.balance;
  if (overage && overage.used !== '0') {
    const due = `${showCredits(overage.used)} so far, which comes to ${showMoney(overage.amountDue, overage.currency)}`;
    const advice = `${due}. It is billed on ${showLocalDate(overview.period.end)}.`;
    return ['warning', 'You are using more than your plan includes', advice];
  }
  if (balance === null || team.lowBalance === null || compare(balance, team.lowBalance) >= 0) {
    return undefined;
  }
  return ['warning', 'Your credits are running low', remedyOf(overview, team)];
}

function remedyOf({ period }: BillingOverview, { takesPayments, packs }: Team): string {
  const renewal = `The next period starts on ${showLocalDate(period.end)}.`;
  return takesPayments && packs.length > 0 ? `You can buy more below. ${renewal}` : renewal;
}
