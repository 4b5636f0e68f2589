import type { Account } from 'meterbook/sdk';
import { type ReactNode, useState } from 'react';
import { Action } from '../../actions/action';
import { type Plan, useCatalog, useNames } from '../../api/use-catalog';
import { showAllowance } from '../../catalog/plan-rules';
import { Field, requiredIn, textIn } from '../../ui/fields';

const RESTART = 'restart';

export function ChangePlan({ account }: { account: Account }): ReactNode {
  const names = useNames();
  const plans = useCatalog().data?.catalog.plans ?? [];
  return (
    <Action
      label="Change plan"
      title="Change plan"
      note="A change that applies now grants the difference in allowance, or takes back what is unspent of it."
      run={async ({ accounts }, form, once) => {
        const when = textIn(form, 'at') as 'now' | 'period_end' | typeof RESTART | undefined;
        const timing = when === RESTART ? { restartPeriod: true } : { at: when };
        const change = { plan: requiredIn(form, 'plan'), ...timing };
        const { plan, scheduledPlan } = await accounts.changePlan(account.id, change, once);
        if (when === RESTART) return `The account has started a new period on ${names.plan(plan)}.`;
        return scheduledPlan
          ? `The account moves to ${names.plan(scheduledPlan)} when this period ends.`
          : `The account is on ${names.plan(plan)}.`;
      }}
    >
      <Field
        label="Plan"
        hint={account.scheduledPlan ? 'The current plan cancels the scheduled change.' : undefined}
      >
        <select name="plan" defaultValue={account.plan} required>
          <PlanOptions
            plans={plans.filter(({ key, retired }) => !retired || key === account.plan)}
            current={account.plan}
          />
        </select>
      </Field>
      <When />
    </Action>
  );
}

export function PlanOptions({ plans, current }: { plans: Plan[]; current?: string }): ReactNode {
  return plans.map((plan) => (
    <option key={plan.key} value={plan.key}>
      {plan.name} · {showAllowance(plan)}
      {plan.key === current && ' (current)'}
    </option>
  ));
}

function When(): ReactNode {
  const [when, setWhen] = useState('');
  const hint =
    'This period ends now, and the plan gives a whole new allowance. Choose it only for a new payment.';
  return (
    <Field label="When" hint={when === RESTART ? hint : undefined}>
      <select name="at" value={when} onChange={({ target }) => setWhen(target.value)}>
        <option value="">An upgrade now, a downgrade when the period ends</option>
        <option value="now">Now</option>
        <option value={RESTART}>Now, and restart the period</option>
        <option value="period_end">When the period ends</option>
      </select>
    </Field>
  );
}
