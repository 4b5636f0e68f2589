import type { Account } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Action } from '../../actions/action';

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
