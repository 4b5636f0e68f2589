import type { Role } from 'meterbook/sdk';
import { type ReactNode, useState } from 'react';
import { Action } from '../actions/action';
import { Choice, Field, requiredIn, textIn } from '../ui/fields';
import { capitalised } from '../values/words';

const POWERS: Record<Role, string> = {
  service: 'Charges, holds and reports usage, for your product.',
  viewer: 'Reads everything but keys and secrets, and changes nothing.',
  admin: 'Does everything.',
  customer: 'Calls the customer API and the proxy, for one account.',
};

export function NewKey(): ReactNode {
  return (
    <Action
      label="New key"
      icon="plus"
      look="primary"
      title="New key"
      note="Only its hash is stored, so it is shown once."
      submitLabel="Make key"
      run={async ({ keys }, form) => {
        const { key } = await keys.create({
          role: requiredIn(form, 'role') as Role,
          name: textIn(form, 'name'),
          scopes: form.has('billing') ? ['billing'] : undefined,
          account: textIn(form, 'account'),
          member: textIn(form, 'member'),
          expiresAt: textIn(form, 'expiresAt'),
        });
        return { label: 'Key', secret: key };
      }}
    >
      <KeyFields />
    </Action>
  );
}

function KeyFields(): ReactNode {
  const [role, setRole] = useState<Role>('service');
  return (
    <>
      <Field label="Name">
        <input name="name" placeholder="What it is for" autoComplete="off" />
      </Field>
      <Field label="Role" hint={POWERS[role]}>
        <select name="role" value={role} onChange={({ target }) => setRole(target.value as Role)}>
          {Object.keys(POWERS).map((each) => (
            <option key={each} value={each}>
              {capitalised(each)}
            </option>
          ))}
        </select>
      </Field>
      {role === 'service' && (
        <Choice name="billing">Billing: it may also grant credits and change plans</Choice>
      )}
      {role === 'customer' && (
        <div className="pair">
          <Field label="Account">
            <input name="account" autoComplete="off" required />
          </Field>
          <Field label="Member">
            <input name="member" placeholder="The whole team" autoComplete="off" />
          </Field>
        </div>
      )}
      <Field label="Expires" hint="In UTC. Left empty, it works until it is revoked.">
        <input name="expiresAt" type="datetime-local" />
      </Field>
    </>
  );
}
