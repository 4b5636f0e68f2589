import type { ReactNode } from 'react';
import { DialogButton } from '../ui/action-dialog';
import { Badge } from '../ui/badge';
import { Card } from '../ui/card';
import { Loaded } from '../ui/loaded';
import { Notice } from '../ui/notice';
import { showMoney } from '../values/amounts';
import { showLocalDate } from '../values/times';
import {
  billing,
  cache,
  type Shop,
  type Subscription,
  type Team,
  useAutoTopUp,
  useSubscription,
} from './api';
import { StripeButton } from './checkout';
import { leaveFor, PAGE_URL } from './visit';
import { showCredits } from './words';

type Plan = Team['plans'][number];

const isLive = ({ status }: Subscription): boolean => ['active', 'trialing'].includes(status);
const isUnpaid = ({ status }: Subscription): boolean => ['past_due', 'unpaid'].includes(status);

/** An invoice that waits for the customer, or a subscription that is about to end. */
export function SubscriptionNotice({ overview }: Shop): ReactNode {
  const subscription = useSubscription().data;
  if (!subscription) return null;
  const { paymentUrl, endsAt } = subscription;
  if (isUnpaid(subscription) || paymentUrl) {
    return (
      <Notice tone="bad" title="A payment did not go through">
        <p>Pay the open invoice for your subscription, or change your card at Stripe.</p>
        {paymentUrl && (
          <a className="button primary" href={paymentUrl} target="_blank" rel="noreferrer">
            Pay the invoice
          </a>
        )}
      </Notice>
    );
  }
  if (!endsAt || !isLive(subscription)) return null;
  return (
    <Notice tone="warning" title="Your subscription is cancelled">
      <p>
        You keep {overview.planName} until {showLocalDate(endsAt)}. It does not renew.
      </p>
    </Notice>
  );
}

export function Plans(shop: Shop): ReactNode {
  const query = useSubscription();
  const hasCard = Boolean(useAutoTopUp().data?.card);
  const { plans, balance } = shop.team;
  const isCustomer = hasCard || (query.data?.status ?? 'none') !== 'none';
  if (!isCustomer && !plans.some(({ onSale }) => onSale)) return null;

  return (
    <Card title="Plan">
      <Loaded query={query}>
        {(subscription) => (
          <>
            <ul className="offers">
              {plans.map((plan) => (
                <li key={plan.key} className="plan" aria-current={plan.key === balance.plan}>
                  <PlanTerms
                    plan={plan}
                    isCurrent={plan.key === balance.plan}
                    isOnTrial={shop.overview.trialEndsAt !== null}
                  />
                  <PlanAction
                    // If the subscription changes elsewhere, the new key closes an open dialog, which would now do something else.
                    key={[subscription.status, subscription.plan].join()}
                    {...shop}
                    plan={plan}
                    subscription={subscription}
                  />
                </li>
              ))}
            </ul>
            {isCustomer && <Management subscription={subscription} />}
          </>
        )}
      </Loaded>
    </Card>
  );
}

interface TermsProps {
  plan: Plan;
  isCurrent: boolean;
  isOnTrial: boolean;
}

function PlanTerms({ plan, isCurrent, isOnTrial }: TermsProps): ReactNode {
  const { name, price, period, credits, features } = plan;
  const span = isCurrent && isOnTrial ? 'for the trial' : `a ${period}`;
  return (
    <div>
      <h3>
        {name} {isCurrent && <Badge>Current</Badge>}
      </h3>
      {price && (
        <p className="figure">
          {showMoney(price.amount, price.currency)} <small>{showInterval(price)}</small>
        </p>
      )}
      <ul className="features muted small">
        <li>{credits === null ? 'Unlimited credits' : `${showCredits(credits)} ${span}`}</li>
        {features.map((feature, index) => (
          <li key={index}>{feature}</li>
        ))}
      </ul>
    </div>
  );
}

function showInterval({ interval, intervalCount }: NonNullable<Plan['price']>): string {
  return intervalCount === 1 ? `a ${interval}` : `every ${intervalCount} ${interval}s`;
}

interface ActionProps extends Shop {
  plan: Plan;
  subscription: Subscription;
}

function PlanAction({ overview, team, plan, subscription }: ActionProps): ReactNode {
  const { key, name } = plan;
  const { nextPlan, endsAt, renewsAt } = subscription;
  const renewal = renewsAt ?? endsAt;
  const date = renewal ? `on ${showLocalDate(renewal)}` : 'when this period ends';
  const choose = async (done: string): Promise<string> => {
    const { paymentUrl } = await billing.subscribe({ plan: key, returnUrl: PAGE_URL });
    if (!paymentUrl) return done;
    leaveFor(paymentUrl, { kind: 'plan', plan: key });
    return 'Opening Stripe…';
  };
  // If the customer has subscribed by now, a call without `checkoutOnly` would charge the saved card.
  const subscribe = async (): Promise<void> => {
    const result = await billing.subscribe({ plan: key, returnUrl: PAGE_URL, checkoutOnly: true });
    if (isLive(result) || !result.paymentUrl) await cache.invalidateQueries();
    else leaveFor(result.paymentUrl, { kind: 'plan', plan: key });
  };

  if (isLive(subscription) && key === subscription.plan) {
    return (
      (endsAt ?? nextPlan) && (
        <DialogButton
          label={`Keep ${name}`}
          look="primary"
          title={`Keep ${name}?`}
          note={`Your subscription goes on, and renews ${date}.`}
          run={() => choose(`You keep ${name}.`)}
        />
      )
    );
  }
  if (!plan.onSale || isUnpaid(subscription)) return null;
  if (!isLive(subscription)) {
    // An account that was given this plan, or is billed for it elsewhere, has nothing to buy.
    const hasIt = key === team.balance.plan && !overview.trialEndsAt;
    if (hasIt && overview.blockedBy !== 'suspension') return null;
    return (
      <StripeButton isPrimary leave={subscribe}>
        Subscribe to {name}
      </StripeButton>
    );
  }
  if (key === nextPlan) return <p className="muted small">Starts {date}</p>;

  const { price } = plan;
  const cost = price
    ? `, and costs ${showMoney(price.amount, price.currency)} ${showInterval(price)}`
    : '';
  const tierOf = (key: string | null): number => team.plans.findIndex((each) => each.key === key);
  return tierOf(key) > tierOf(subscription.plan) ? (
    <DialogButton
      label={`Upgrade to ${name}`}
      look="primary"
      title={`Upgrade to ${name}?`}
      note={`It starts now${cost}. Your saved card is charged at once for the difference in price, for the whole billing period.`}
      submitLabel="Upgrade and pay"
      run={() => choose(`You are on ${name}.`)}
    />
  ) : (
    <DialogButton
      label={`Switch to ${name}`}
      title={`Switch to ${name}?`}
      note={`You keep ${overview.planName} for now. ${name} starts ${date}${cost}.`}
      submitLabel="Switch"
      run={() => choose(`${name} starts ${date}.`)}
    />
  );
}

function Management({ subscription }: { subscription: Subscription }): ReactNode {
  const { renewsAt, endsAt } = subscription;
  const renews = isLive(subscription) && !endsAt;
  const until = renews && renewsAt && showLocalDate(renewsAt);
  return (
    <footer>
      {until && <span className="muted small">Next payment on {until}</span>}
      {(renews || isUnpaid(subscription)) && (
        <DialogButton
          label="Cancel subscription"
          title="Cancel your subscription?"
          note={until ? `You keep your plan until ${until}.` : 'It ends now.'}
          dismissLabel="Keep it"
          isDestructive
          run={async () => {
            await billing.cancelSubscription();
            return 'Your subscription is cancelled.';
          }}
        />
      )}
      <StripeButton
        leave={async () => leaveFor((await billing.stripePortal({ returnUrl: PAGE_URL })).url)}
      >
        Invoices and cards
      </StripeButton>
    </footer>
  );
}
