import type { Account, Balance } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Action } from '../../actions/action';
import { useCatalog } from '../../api/use-catalog';
import { Card } from '../../ui/card';
import { Facts } from '../../ui/facts';
import { AmountInput, Field, textIn } from '../../ui/fields';
import { showAmount, showCreditPrice } from '../../values/amounts';
import { showTime } from '../../values/times';
import type { OpenAccount } from '../open-account';

/** What sets an account's prices and limits, beside its plan's allowance. */
export function Terms({ account, balance }: OpenAccount): ReactNode {
  const { multiplier, memberLimit, trialEndsAt } = account;
  const plan = useCatalog().data?.catalog.plans.find(({ key }) => key === account.plan);
  return (
    <Card title="Terms" aside={!account.closed && <EditTerms account={account} />}>
      <Facts
        facts={[
          ['Multiplier', multiplier ? `× ${multiplier}` : 'None'],
          ["The plan's multiplier", plan?.multiplier && `× ${plan.multiplier}`],
          ['Member limit', memberLimit ? `${showAmount(memberLimit)} a period` : 'None'],
          ['Trial ends', trialEndsAt && showTime(trialEndsAt)],
          ['Overage', balance.overage && showOverage(balance.overage)],
        ]}
      />
    </Card>
  );
}

function showOverage({ limit, price, currency }: NonNullable<Balance['overage']>): string {
  const extent = limit === null ? 'No limit' : `Up to ${showAmount(limit)}`;
  return `${extent}, at ${showCreditPrice(price, currency)}`;
}

function EditTerms({ account }: { account: Account }): ReactNode {
  return (
    <Action
      label="Edit terms"
      look="row"
      title="Edit terms"
      note="They apply to work from now on."
      submitLabel="Save"
      run={async ({ accounts }, form) => {
        await accounts.update(account.id, {
          multiplier: textIn(form, 'multiplier') ?? null,
          memberLimit: textIn(form, 'memberLimit') ?? null,
        });
        return 'The terms are saved.';
      }}
    >
      <Field
        label="Multiplier"
        hint="0.8 takes a fifth off every operation's price, and 0 makes it free. Left empty, none."
      >
        <AmountInput name="multiplier" defaultValue={account.multiplier ?? ''} />
      </Field>
      <Field
        label="Member limit"
        hint="Credits a period, for each member who has no limit of their own. Left empty, none."
      >
        <AmountInput name="memberLimit" defaultValue={account.memberLimit ?? ''} />
      </Field>
    </Action>
  );
}
