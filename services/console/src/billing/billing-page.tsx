import { useQuery } from '@tanstack/react-query';
import type { BillingOverview } from 'meterbook/sdk';
import { type ReactNode, useLayoutEffect } from 'react';
import { Card } from '../ui/card';
import { Empty } from '../ui/empty';
import { Icon } from '../ui/icon';
import { Loaded, Skeleton } from '../ui/loaded';
import { billing, isExpired, useOverview } from './api';
import { AutoTopUpCard, PausedTopUp } from './auto-top-up';
import { CheckoutNotice } from './checkout';
import { paletteOf } from './colours';
import { Figures, Limits } from './figures';
import { History } from './history';
import { Packs } from './packs';
import { Plans, SubscriptionNotice } from './plans';
import { StandingNotice } from './standing';
import { Usage } from './usage';
import { visit } from './visit';

export function BillingPage(): ReactNode {
  const product = useQuery({ queryKey: ['product'], queryFn: () => billing.product() });
  const overview = useOverview();
  const { name, color } = product.data ?? {};
  useBrand(name, color);

  const returnUrl = overview.data?.returnUrl ?? visit.returnUrl;
  const isOver = visit.token === undefined || isExpired(overview.error);
  const { name: account, member } = (isOver ? undefined : overview.data) ?? {};
  return (
    <main className="page billing">
      <header className="page-header">
        <div>
          {name && <p className="product">{name}</p>}
          <h1>{member ? 'Your usage' : 'Billing'}</h1>
          <p className="muted">{[account, member?.id].filter(Boolean).join(' · ')}</p>
        </div>
        {returnUrl && (
          <a className="back" href={returnUrl}>
            <Icon name="chevron" />
            {name ? `Back to ${name}` : 'Back'}
          </a>
        )}
      </header>
      {isOver ? (
        <NoAccess product={name ?? 'the app'} />
      ) : product.isPending ? (
        <Skeleton />
      ) : (
        <Loaded query={overview}>{(loaded) => <Sections overview={loaded} />}</Loaded>
      )}
    </main>
  );
}

function useBrand(name: string | undefined, colour: string | undefined): void {
  useLayoutEffect(() => {
    if (name) document.title = `Billing · ${name}`;
    if (!colour) return;
    const root = document.documentElement;
    root.classList.add('branded');
    for (const entry of Object.entries(paletteOf(colour))) root.style.setProperty(...entry);
  }, [name, colour]);
}

function NoAccess({ product }: { product: string }): ReactNode {
  const title = visit.token === undefined ? 'This page needs a link' : 'This link has expired';
  return (
    <Card>
      <Empty icon="key" title={title}>
        Open billing again from {product}. Any payment that you have made is not affected.
      </Empty>
    </Card>
  );
}

function Sections({ overview }: { overview: BillingOverview }): ReactNode {
  const { team } = overview;
  const shop = team?.takesPayments ? { overview, team } : undefined;
  return (
    <>
      {shop && visit.checkout && <CheckoutNotice checkout={visit.checkout} />}
      <StandingNotice overview={overview} />
      {shop && <SubscriptionNotice {...shop} />}
      {shop && <PausedTopUp team={shop.team} />}
      <Figures overview={overview} />
      <Limits overview={overview} />
      {shop && <Packs {...shop} />}
      {shop && <AutoTopUpCard {...shop} />}
      {shop && <Plans {...shop} />}
      <Usage />
      {team && <History />}
    </>
  );
}
