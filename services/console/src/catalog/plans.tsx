import type { Catalog } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import type { Plan } from '../api/use-catalog';
import { Badge } from '../ui/badge';
import { Card } from '../ui/card';
import { Credits } from '../ui/credits';
import { Facts } from '../ui/facts';
import { showAmount, showMoney } from '../values/amounts';
import { showCount } from '../values/words';
import { rulesOf, showAllowanceUnit } from './plan-rules';

export function Plans({
  catalog: { plans, currency, defaultPlan },
}: {
  catalog: Catalog;
}): ReactNode {
  return (
    <div className="plans">
      {plans.map((plan) => (
        <Card
          key={plan.key}
          title={plan.name}
          aside={
            plan.retired ? (
              <Badge>Retired</Badge>
            ) : (
              plan.key === defaultPlan && <Badge>Default</Badge>
            )
          }
        >
          <p className="figure">
            {plan.credits === null ? (
              <>Unlimited {plan.trial && <small>{showAllowanceUnit(plan)}</small>}</>
            ) : (
              <>
                <Credits amount={plan.credits} /> <small>{showAllowanceUnit(plan)}</small>
              </>
            )}
          </p>
          <Facts facts={[...factsOf(plan, currency), ...rulesOf(plan, plans, currency)]} />
        </Card>
      ))}
    </div>
  );
}

function factsOf(plan: Plan, currency: string): [string, string][] {
  const showLimit = (limit?: number): string =>
    limit === undefined ? 'No limit' : showCount(limit);
  return [
    ['Price', showMoney(plan.price, currency)],
    ['Rollover cap', plan.rolloverCap === '0' ? 'None' : showAmount(plan.rolloverCap)],
    ['Calls a minute', showLimit(plan.rateLimit.perMinute)],
    ['Calls a day', showLimit(plan.rateLimit.perDay)],
    ['Open holds', showLimit(plan.concurrency)],
    ...Object.entries(plan.limits).map(([name, limit]): [string, string] => [
      name,
      showLimit(limit),
    ]),
  ];
}
