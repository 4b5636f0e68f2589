import type { Account } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Action } from '../../actions/action';
import { Field, textIn } from '../../ui/fields';

export function BillingLink({ account: { id, name } }: { account: Account }): ReactNode {
  return (
    <Action
      label="Billing page"
      title={`The billing page of ${name ?? id}`}
      note="The link works for an hour. Unless it is a member's, whoever has it can change the plan and charge the saved card."
      submitLabel="Make link"
      run={async ({ portalSessions }, form) => {
        const { url } = await portalSessions.create({
          account: id,
          member: textIn(form, 'member'),
        });
        return { label: 'Link', secret: url, isLink: true };
      }}
    >
      <Field label="Member">
        <input name="member" placeholder="The whole team" autoComplete="off" />
      </Field>
    </Action>
  );
}
