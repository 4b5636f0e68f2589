import type { Balance } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Credits } from '../ui/credits';
import { Stat } from '../ui/stat';
import { showAmount, showMoney } from '../values/amounts';
import { showDay } from '../values/times';

export function BalanceFigures({ balance: figures }: { balance: Balance }): ReactNode {
  const { balance, available, held, debt, used, allowance, period, overage } = figures;
  const debtTone = debt === overage?.used ? 'warning' : 'bad';
  const tone = debt === '0' ? undefined : debtTone;
  const debtNote =
    overage && overage.used !== '0'
      ? `${showAmount(overage.used)} is overage, ${showMoney(overage.amountDue, overage.currency)} due`
      : 'Paid first from new credits';
  const since = `Since ${showDay(period.start)}`;
  return (
    <dl className="stats">
      <Stat
        label="Balance"
        tone={balance?.startsWith('-') ? debtTone : undefined}
        note={
          available === null ? 'Use is counted, not paid for' : `${showAmount(available)} available`
        }
      >
        {balance === null ? 'Unlimited' : <Credits amount={balance} />}
      </Stat>
      <Stat
        label="Used this period"
        note={allowance === null ? since : `${since}, allowance ${showAmount(allowance)}`}
      >
        <Credits amount={used} />
      </Stat>
      <Stat label="Held" note="Reserved for work in progress">
        <Credits amount={held} />
      </Stat>
      <Stat label="Debt" tone={tone} note={tone ? debtNote : 'Nothing is owed'}>
        <Credits amount={debt} />
      </Stat>
    </dl>
  );
}
