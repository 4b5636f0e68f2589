import type { ReactNode } from 'react';
import { Card } from '../ui/card';
import { showAmount, showMoney, sum } from '../values/amounts';
import { billing, type Shop } from './api';
import { StripeButton } from './checkout';
import { leaveFor, PAGE_URL } from './visit';
import { showCredits } from './words';

/** Credits would be of no use to an account that is unlimited or suspended. */
export function sellsPacks({ overview, team }: Shop): boolean {
  const isUnlimited = team.balance.balance === null;
  return team.packs.length > 0 && !isUnlimited && overview.blockedBy !== 'suspension';
}

export function Packs(shop: Shop): ReactNode {
  if (!sellsPacks(shop)) return null;
  const { packs, currency } = shop.team;
  return (
    <Card title="Buy credits" note="A single payment, on Stripe's page">
      <ul className="offers">
        {packs.map((pack) => (
          <li key={pack.id} className="pack">
            <div>
              <h3>{showCredits(sum([pack.credits, pack.bonus]))}</h3>
              <p className="muted small">
                {pack.bonus === '0' ? '' : `${showAmount(pack.bonus)} are a bonus`}
              </p>
            </div>
            <StripeButton
              isPrimary
              name={`Buy for ${showMoney(pack.price, currency)}: ${showCredits(sum([pack.credits, pack.bonus]))}`}
              leave={() => buy(pack.id)}
            >
              Buy for {showMoney(pack.price, currency)}
            </StripeButton>
          </li>
        ))}
      </ul>
    </Card>
  );
}

async function buy(packId: string): Promise<void> {
  const order = { packId, paymentMethod: 'stripe', returnUrl: PAGE_URL } as const;
  const { id, paymentUrl } = await billing.buyPack(order);
  if (paymentUrl) leaveFor(paymentUrl, { kind: 'pack', purchase: id });
}
