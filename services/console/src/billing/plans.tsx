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
export function SubscriptionNotice({ overview, team }: Shop): ReactNode {
  const subscription = useSubscription().data;
  if (!subscription) return null;
  const { paymentUrl, endsAt, plan } = subscription;
  if (isUnpaid(subscription) || paymentUrl) {
    const name = team.plans.find(({ key }) => key === plan)?.name;
    return (
      <Notice tone="bad" title="A payment did not go through">
        <p>Pay the open invoice for your {name} subscription, or change your card at Stripe.</p>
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
  const { plans, currency, balance } = shop.team;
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
                  <PlanTerms plan={plan} currency={currency}>
                    {plan.key === balance.plan && <Badge>Current</Badge>}
                  </PlanTerms>
                  <PlanAction {...shop} plan={plan} subscription={subscription} />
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

function PlanTerms(props: { plan: Plan; currency: string; children: ReactNode }): ReactNode {
  const { name, price, period, credits, features } = props.plan;
  return (
    <div>
      <h3>
        {name} {props.children}
      </h3>
      <p className="figure">
        {showMoney(price, props.currency)} {price !== '0' && <small>a {period}</small>}
      </p>
      <ul className="features muted small">
        <li>{credits === null ? 'Unlimited credits' : `${showCredits(credits)} a ${period}`}</li>
        {features.map((feature, index) => (
          <li key={index}>{feature}</li>
        ))}
      </ul>
    </div>
  );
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
      <StripeButton isPrimary leave={() => choose('')}>
        Subscribe to {name}
      </StripeButton>
    );
  }
  if (key === nextPlan) return <p className="muted small">Starts {date}</p>;

  const price = `${showMoney(plan.price, team.currency)} a ${plan.period}`;
  const tierOf = (key: string | null): number => team.plans.findIndex((each) => each.key === key);
  return tierOf(key) > tierOf(subscription.plan) ? (
    <DialogButton
      label={`Upgrade to ${name}`}
      look="primary"
      title={`Upgrade to ${name}?`}
      note={`It starts now, and costs ${price}. Your saved card is charged at once for the whole difference in price, and you get the whole difference in credits.`}
      submitLabel="Upgrade and pay"
      run={() => choose(`You are on ${name}.`)}
    />
  ) : (
    <DialogButton
      label={`Switch to ${name}`}
      title={`Switch to ${name}?`}
      note={`You keep ${overview.planName} for now. ${name} starts ${date}, and costs ${price}.`}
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
