import { MeterbookError } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Link, useParams } from 'react-router';
import { useApi } from '../api/use-api';
import { useNames } from '../api/use-catalog';
import { Empty } from '../ui/empty';
import { Loaded } from '../ui/loaded';
import { PageHeader } from '../ui/page-header';
import { Tabs } from '../ui/tabs';
import { showDate } from '../values/times';
import { BillingLink } from './actions/billing-link';
import { ChangePlan } from './actions/change-plan';
import { GrantCredits } from './actions/grant-credits';
import { CloseAccount, ReopenAccount, Suspension } from './actions/status';
import { BalanceFigures } from './balance-figures';
import type { OpenAccount } from './open-account';
import { StandingBadge } from './standing';

const TABS = [
  { to: '.', label: 'Summary' },
  { to: 'transactions', label: 'Transactions' },
  { to: 'grants', label: 'Grants' },
  { to: 'holds', label: 'Holds' },
  { to: 'members', label: 'Members' },
  { to: 'billing', label: 'Billing' },
  { to: 'events', label: 'Events' },
];

export function AccountPage(): ReactNode {
  const { account: id = '' } = useParams();
  const query = useApi(['account', id], async (meterbook) => {
    const [account, balance] = await Promise.all([
      meterbook.accounts.get(id),
      meterbook.balance(id),
    ]);
    return { account, balance };
  });

  if (query.error instanceof MeterbookError && query.error.code === 'ACCOUNT_NOT_FOUND') {
    return (
      <Empty icon="search" title={`There is no account "${id}"`}>
        Ids are case-sensitive.{' '}
        <Link to={`/accounts?search=${encodeURIComponent(id)}`}>Search for one like it</Link>
      </Empty>
    );
  }
  return (
    <Loaded key={id} query={query}>
      {(open) => (
        <>
          <AccountHeader {...open} />
          <BalanceFigures balance={open.balance} />
          <Tabs tabs={TABS} context={open} />
        </>
      )}
    </Loaded>
  );
}

function AccountHeader({ account, balance }: OpenAccount): ReactNode {
  const names = useNames();
  const { id, name, plan, scheduledPlan, trialEndsAt, closed } = account;
  const atPeriodEnd = trialEndsAt ? 'trial ends' : 'renews';
  const next = scheduledPlan ? `moves to ${names.plan(scheduledPlan)}` : atPeriodEnd;
  const renewal = closed ? 'no renewals' : `${next} on ${showDate(balance.period.end)}`;
  return (
    <PageHeader
      parent={{ to: '/accounts', label: 'Accounts' }}
      title={name ?? id}
      badge={<StandingBadge account={account} balance={balance} />}
      note={`${id} · ${names.plan(plan)} plan · ${renewal}`}
    >
      {closed ? (
        <ReopenAccount account={account} />
      ) : (
        <>
          <CloseAccount account={account} />
          <Suspension account={account} />
          <BillingLink account={account} />
          <ChangePlan account={account} />
          <GrantCredits account={account} balance={balance} />
        </>
      )}
    </PageHeader>
  );
}
