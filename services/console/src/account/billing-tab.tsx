import type { Account, AutoTopUp, Subscription } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { Action } from '../actions/action';
import { useApi } from '../api/use-api';
import { useNames } from '../api/use-catalog';
import { Badge, type Tone } from '../ui/badge';
import { Card } from '../ui/card';
import { Facts } from '../ui/facts';
import { Field, textIn } from '../ui/fields';
import { Loaded } from '../ui/loaded';
import { showAmount } from '../values/amounts';
import { showTime } from '../values/times';
import { capitalised } from '../values/words';
import { useOpenAccount } from './open-account';

const ENDED = ['none', 'canceled', 'incomplete_expired'];

const TONES: Record<string, Tone> = {
  active: 'good',
  past_due: 'warning',
  incomplete: 'warning',
  needs_card: 'warning',
  unpaid: 'bad',
  paused: 'bad',
};

export function BillingTab(): ReactNode {
  const { account } = useOpenAccount();
  const query = useApi(['billing', account.id], ({ subscriptions, autoTopUps }) =>
    Promise.all([subscriptions.get(account.id), autoTopUps.get(account.id)]),
  );
  return (
    <Loaded query={query}>
      {([subscription, topUp]) => (
        <div className="columns">
          <SubscriptionCard account={account} subscription={subscription} />
          <TopUpCard account={account} topUp={topUp} />
        </div>
      )}
    </Loaded>
  );
}

function SubscriptionCard({
  account,
  subscription,
}: {
  account: Account;
  subscription: Subscription;
}): ReactNode {
  const names = useNames();
  const { status, plan, nextPlan, renewsAt, endsAt } = subscription;
  const hasEnded = ENDED.includes(status);
  const actions = (
    <div>
      {!hasEnded && !endsAt && <CancelSubscription account={account} />}
      {!account.closed && <LinkCustomer account={account} />}
    </div>
  );
  return (
    <Card title="Subscription" note="The account's plan follows it" aside={actions}>
      <Facts
        facts={[
          ['Status', <Status status={status} />],
          ['Stripe customer', account.stripeCustomer ?? 'None'],
          ['Plan', plan && names.plan(plan)],
          ['Next plan', nextPlan && names.plan(nextPlan)],
          ['Renews', renewsAt && showTime(renewsAt)],
          [hasEnded ? 'Ended' : 'Ends', endsAt && showTime(endsAt)],
        ]}
      />
    </Card>
  );
}

function TopUpCard({ account, topUp }: { account: Account; topUp: AutoTopUp }): ReactNode {
  const { status, below, pack, maxPerPeriod, card, reason } = topUp;
  const purchases = `/purchases?account=${encodeURIComponent(account.id)}`;
  return (
    <Card
      title="Auto top-up"
      note="The customer turns it on by saving a card"
      aside={status !== 'off' && <TurnOff account={account} />}
    >
      <Facts
        facts={[
          ['Status', <Status status={status} />],
          ['Paused because', reason?.replaceAll('_', ' ')],
          ['Pack', pack],
          ['While below', below && showAmount(below)],
          ['At most', maxPerPeriod && `${maxPerPeriod} a period`],
          ['Card', card?.replace('card_', '')],
          ['Purchases', <Link to={purchases}>Show all</Link>],
        ]}
      />
    </Card>
  );
}

function Status({ status }: { status: string }): ReactNode {
  return <Badge tone={TONES[status]}>{capitalised(status.replaceAll('_', ' '))}</Badge>;
}

function LinkCustomer({ account }: { account: Account }): ReactNode {
  return (
    <Action
      label="Link customer"
      look="row"
      title="Link a Stripe customer"
      note="The account then follows that customer's subscription. Changing the customer forgets the saved card, and cancels nothing at Stripe."
      submitLabel="Save"
      run={async ({ accounts }, form) => {
        const stripeCustomer = textIn(form, 'stripeCustomer') ?? null;
        await accounts.update(account.id, { stripeCustomer });
        return stripeCustomer
          ? `The account follows ${stripeCustomer}.`
          : 'The account has no Stripe customer.';
      }}
    >
      <Field label="Customer" hint="Left empty, none.">
        <input
          name="stripeCustomer"
          placeholder="cus_…"
          defaultValue={account.stripeCustomer}
          autoComplete="off"
        />
      </Field>
    </Action>
  );
}

function CancelSubscription({ account }: { account: Account }): ReactNode {
  return (
    <Action
      label="Cancel subscription"
      look="row"
      title={`Cancel the subscription of ${account.name ?? account.id}?`}
      note="It ends with the period that is paid for, or at once if it is not paid up. Nothing is refunded."
      isDestructive
      run={async ({ subscriptions }) => {
        await subscriptions.cancel(account.id);
        return 'The subscription is cancelled.';
      }}
    />
  );
}

function TurnOff({ account }: { account: Account }): ReactNode {
  return (
    <Action
      label="Turn off"
      look="row"
      title="Turn auto top-up off?"
      note="To turn it on again, the customer must save a card again."
      isDestructive
      run={async ({ autoTopUps }) => {
        await autoTopUps.turnOff(account.id);
        return 'Auto top-up is off.';
      }}
    />
  );
}
