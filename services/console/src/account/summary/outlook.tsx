import type { Balance } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { type Names, useNames } from '../../api/use-catalog';
import { showWindow } from '../../catalog/plan-rules';
import type { Tone } from '../../ui/badge';
import { Notice } from '../../ui/notice';
import { compare, showAmount, showMoney, showShare, sum } from '../../values/amounts';
import { showDay, showTime } from '../../values/times';
import type { OpenAccount } from '../open-account';
import { isReached, standingOf } from '../standing';
import { type Forecast, PACE_DAYS } from './forecast';
import type { Summary } from './read-summary';

interface Props extends OpenAccount {
  summary: Summary;
  forecast: Forecast | undefined;
}

/** Explains in a few sentences why an account is out of credits, or when it will be. */
export function Outlook(props: Props): ReactNode {
  const { tone, title, advice } = headlineOf(props);
  return (
    <Notice tone={tone} title={title}>
      <p>
        {explainUse(props.balance, props.summary, useNames())} {advice}
      </p>
    </Notice>
  );
}

function headlineOf(props: Props): { tone: Tone; title: string; advice?: string } {
  const { account, balance, summary, forecast } = props;
  const periodEnd = account.trialEndsAt ? 'the end of the trial' : 'the renewal';
  const renewal = `${periodEnd} on ${showDay(balance.period.end)}`;
  const refused = `Charges are refused until a grant, a purchase or ${renewal}`;
  switch (standingOf(props)) {
    case 'closed':
      return { tone: 'neutral', title: 'Closed: it cannot spend, and does not renew' };
    case 'capped':
      return { tone: 'warning', ...explainCap(balance) };
    case 'onOverage':
      return {
        tone: 'warning',
        title: 'Its credits are spent, and charges go on as overage',
        advice:
          balance.overage &&
          `So far ${showMoney(balance.overage.amountDue, balance.overage.currency)} is due at ${renewal}.`,
      };
    case 'suspended':
      return { tone: 'bad', title: 'Suspended: its charges and holds are refused' };
    case 'unlimited':
      return { tone: 'neutral', title: 'Its plan is unlimited, so it cannot run out' };
    case 'inDebt':
      return {
        tone: 'bad',
        title: `Out of credits${emptySince(summary)}, and ${showAmount(balance.debt)} in debt`,
        advice: `${refused} covers the debt.`,
      };
    case 'out':
      return { tone: 'bad', title: `Out of credits${emptySince(summary)}`, advice: `${refused}.` };
    case 'allHeld':
      return {
        tone: 'warning',
        title: `All of its ${showAmount(balance.held)} credits are held`,
        advice: 'Nothing is available until a hold is released or expires.',
      };
    default: {
      if (!forecast) return { tone: 'neutral', title: `No use in the last ${PACE_DAYS} days` };
      const pace = `At ${showAmount(forecast.perDay)} credits a day,`;
      return forecast.runsOut
        ? {
            tone: 'warning',
            title: `${pace} it runs out on ${showDay(forecast.until)}, before ${renewal}`,
          }
        : { tone: 'good', title: `${pace} it has enough until ${renewal}` };
    }
  }
}

/** If several caps are reached, the one that resets last is the one that stops the account. */
function explainCap({ caps = [] }: Balance): { title: string; advice?: string } {
  const [last] = caps
    .filter(isReached)
    .sort((first, second) => (second.resetsAt ?? '').localeCompare(first.resetsAt ?? ''));
  if (!last) return { title: 'It has reached a cap' };
  const until = last.resetsAt ? ` until ${showTime(last.resetsAt)}` : '';
  return {
    title: `It has reached its cap of ${showAmount(last.cap)} credits ${showWindow(last.per)}`,
    advice: `Charges and holds are refused${until}.`,
  };
}

/** Returns '' if the history does not reach back to when the credits ran out. */
function emptySince({ history }: Summary): string {
  const lastWithCredits = history.findLastIndex(({ balance }) => compare(balance, '0') > 0);
  const first = lastWithCredits < 0 ? undefined : history[lastWithCredits + 1];
  return first ? ` since ${showDay(first.at)}` : '';
}

function explainUse({ used, allowance, pools }: Balance, summary: Summary, names: Names): string {
  const against = allowance === null ? '' : `, on an allowance of ${showAmount(allowance)}`;
  const extra = sum([pools.rollover.used, pools.bonus.used, pools.topUp.used]);
  const beyond =
    extra === '0' ? '' : ` Rollover, bonuses and top-ups paid for ${showAmount(extra)}.`;
  const opening = `It has used ${showAmount(used)} credits this period${against}.${beyond}`;
  const [[operation], [member]] = [summary.byOperation, summary.byMember];
  if (!operation || operation.credits === '0') return opening;

  const whole = sum(summary.byOperation.map(({ credits }) => credits));
  const share = (credits: string): string => showShare(credits, whole);
  const who = member?.key ? `, and the member ${member.key} spent ${share(member.credits)}` : '';
  return `${opening} ${names.operation(operation.key)} took ${share(operation.credits)}${who}.`;
}
