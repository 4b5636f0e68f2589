import type { WebhookEvent } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Action } from '../actions/action';
import { Choice, Field, requiredIn, textIn } from '../ui/fields';

/** Every kind of event, and whether a webhook that names none gets it. */
const IS_DEFAULT: Record<WebhookEvent, boolean> = {
  'credits.low_balance': true,
  'credits.purchased': true,
  'tier.upgraded': true,
  'tier.downgraded': true,
  'usage.limit_approaching': true,
  'credits.exhausted': false,
  'period.closed': false,
  'topup.failed': false,
};

export const EVENTS = Object.keys(IS_DEFAULT) as WebhookEvent[];

export function NewWebhook(): ReactNode {
  return (
    <Action
      label="New webhook"
      icon="plus"
      look="primary"
      title="New webhook"
      note="Each delivery is signed with a secret, which is shown once."
      submitLabel="Add webhook"
      run={async ({ webhooks }, form) => {
        const { secret } = await webhooks.create({
          url: requiredIn(form, 'url'),
          account: textIn(form, 'account'),
          events: EVENTS.filter((event) => form.has(event)),
        });
        return { label: 'Signing secret', secret };
      }}
    >
      <Field label="URL">
        <input name="url" type="url" placeholder="https://" autoComplete="off" required />
      </Field>
      <Field label="Account">
        <input name="account" placeholder="All accounts" autoComplete="off" />
      </Field>
      <fieldset>
        <legend>Events</legend>
        {EVENTS.map((event) => (
          <Choice key={event} name={event} defaultChecked={IS_DEFAULT[event]}>
            {event}
          </Choice>
        ))}
      </fieldset>
    </Action>
  );
}
