import type { Amount, BillingOverview } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Meter } from '../charts/meter';
import { Card } from '../ui/card';
import { Credits } from '../ui/credits';
import { Stat } from '../ui/stat';
import { compare, percentOf, showAmount, showCreditPrice, showMoney } from '../values/amounts';
import { showLocalDate, showLocalTime } from '../values/times';
import { capitalised } from '../values/words';
import { type Team, useSubscription } from './api';
import { showCap, showCounter } from './words';

interface Props {
  overview: BillingOverview;
}

export function Figures({ overview }: Props): ReactNode {
  const { team, member, period, planName } = overview;
  const used = team?.balance.used ?? member?.used;
  const overage = team?.balance.overage;
  return (
    <dl className="stats">
      {team && <Balance {...team.balance} />}
      <Stat label="Used this period" note={`Since ${showLocalDate(period.start)}`}>
        {used && <Credits amount={used} />}
      </Stat>
      {member && (
        <Stat label="Your limit" note={member.limit && `Resets on ${showLocalDate(period.end)}`}>
          {member.limit === null ? 'None' : <Credits amount={member.limit} />}
        </Stat>
      )}
      {overage && (
        <Stat label="Overage" note={showCreditPrice(overage.price, overage.currency)}>
          {showMoney(overage.amountDue, overage.currency)}
        </Stat>
      )}
      <Stat
        label="Plan"
        note={team?.takesPayments ? <Renewal overview={overview} /> : renewalOf(overview)}
      >
        {planName}
      </Stat>
    </dl>
  );
}

function Balance({ balance, held, allowance }: Team['balance']): ReactNode {
  if (balance === null) return <Stat label="Credits left">Unlimited</Stat>;
  const included = allowance && allowance !== '0' && `${showAmount(allowance)} in your plan`;
  return (
    <Stat
      label="Credits left"
      tone={balance.startsWith('-') ? 'bad' : undefined}
      note={held === '0' ? included : `${showAmount(held)} reserved for work in progress`}
    >
      <Credits amount={balance} />
    </Stat>
  );
}

function Renewal({ overview }: Props): ReactNode {
  const { endsAt, nextPlan, renewsAt } = useSubscription().data ?? {};
  if (endsAt) return `Ends on ${showLocalDate(endsAt)}`;
  const next = overview.team?.plans.find(({ key }) => key === nextPlan);
  return next && renewsAt ? `${next.name} from ${showLocalDate(renewsAt)}` : renewalOf(overview);
}

function renewalOf({ period, nextPlanName, trialEndsAt }: BillingOverview): string {
  const date = showLocalDate(period.end);
  if (trialEndsAt) return `Trial ends on ${date}${nextPlanName ? `, then ${nextPlanName}` : ''}`;
  return nextPlanName ? `${nextPlanName} from ${date}` : `Renews on ${date}`;
}

interface Limit {
  name: string;
  used: Amount;
  limit: Amount;
  note?: string;
}

/** Everything besides the balance that can stop the visitor. */
export function Limits({ overview }: Props): ReactNode {
  const limits = limitsOf(overview);
  if (limits.length === 0) return null;
  return (
    <Card title="Limits">
      <ul className="limits">
        {limits.map(({ name, used, limit, note }) => {
          const isReached = compare(used, limit) >= 0;
          return (
            <li key={name} data-tone={isReached ? 'bad' : undefined}>
              <strong>{name}</strong>
              <span>
                <Credits amount={used} /> of <Credits amount={limit} />
              </span>
              <Meter percent={isReached ? 100 : percentOf(used, limit)} />
              <span className="muted small">
                {isReached && 'Reached. '}
                {note}
              </span>
            </li>
          );
        })}
      </ul>
    </Card>
  );
}

function limitsOf({ team, member, period }: BillingOverview): Limit[] {
  const { caps = [], counters = {}, overage } = team?.balance ?? {};
  const end = showLocalDate(period.end);
  const own = member?.limit && { name: 'This period', used: member.used, limit: member.limit };
  const extra = overage?.limit && { name: 'Overage', used: overage.used, limit: overage.limit };
  return [
    ...(own ? [{ ...own, note: `Resets on ${end}` }] : []),
    ...[...(member?.caps ?? []), ...caps].map(({ per, used, cap, resetsAt }) => ({
      name: `${capitalised(showCap(per))} cap`,
      used,
      limit: cap,
      note: resetsAt ? `Resets on ${showLocalTime(resetsAt)}` : 'Starts with your next use',
    })),
    ...(extra ? [{ ...extra, note: `Billed on ${end}` }] : []),
    ...Object.entries(counters).flatMap(([name, { used, limit }]) =>
      limit === null ? [] : { name: showCounter(name), used: String(used), limit: String(limit) },
    ),
  ];
}
