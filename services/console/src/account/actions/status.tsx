import type { Account } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Action } from '../../actions/action';
import { useCatalog } from '../../api/use-catalog';
import { Field, textIn } from '../../ui/fields';
import { PlanOptions } from './change-plan';

export function Suspension({ account: { id, name, suspended } }: { account: Account }): ReactNode {
  const verb = suspended ? 'Resume' : 'Suspend';
  return (
    <Action
      // If someone else acts first, the new key closes an open dialog, which would now do the opposite.
      key={verb}
      label={verb}
      title={`${verb} ${name ?? id}?`}
      note={
        suspended
          ? 'Its charges and holds are accepted again.'
          : 'Its charges and holds are refused until you resume it. Work that is already done is still charged.'
      }
      isDestructive={!suspended}
      run={async ({ accounts }) => {
        await accounts.update(id, { suspended: !suspended });
        return suspended ? 'The account is active again.' : 'The account is suspended.';
      }}
    />
  );
}

export function CloseAccount({ account: { id, name } }: { account: Account }): ReactNode {
  return (
    <Action
      label="Close account"
      title={`Close ${name ?? id}?`}
      note="Its holds are released and any overage is billed. Its credits, customer keys, webhooks and names are gone for good, even if you reopen it. Its history and debt stay."
      isDestructive
      run={async ({ accounts }) => {
        await accounts.close(id);
        return 'The account is closed.';
      }}
    />
  );
}

export function ReopenAccount({ account }: { account: Account }): ReactNode {
  const { plans = [], defaultPlan } = useCatalog().data?.catalog ?? {};
  return (
    <Action
      label="Reopen"
      look="primary"
      title={`Reopen ${account.id}?`}
      note="It keeps its debt, counters and used trials. In the period in which it was closed, it gets no second allowance."
      run={async ({ accounts }, form) => {
        await accounts.create({
          id: account.id,
          plan: textIn(form, 'plan'),
          name: textIn(form, 'name'),
        });
        return 'The account is open again.';
      }}
    >
      <Field label="Plan">
        <select name="plan">
          <option value="">{defaultPlan ? 'The default plan' : 'The plan that it had'}</option>
          <PlanOptions plans={plans.filter(({ retired }) => !retired)} />
        </select>
      </Field>
      <Field label="Name" hint="Closing erased it.">
        <input name="name" autoComplete="off" />
      </Field>
    </Action>
  );
}
