import type { Account, Balance, Meterbook, Page } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { StandingBadge } from '../account/standing';
import { usePages } from '../api/use-api';
import { useCatalog, useNames } from '../api/use-catalog';
import { AccountLink, Labelled } from '../ui/cells';
import { DownloadButton } from '../ui/download-button';
import { Empty } from '../ui/empty';
import { SegmentFilter, SelectFilter, TextFilter, useFilter } from '../ui/filters';
import { Icon } from '../ui/icon';
import { PageHeader } from '../ui/page-header';
import { PagedTable } from '../ui/paged-table';
import { showDate } from '../values/times';

const STATES = [
  { value: '', label: 'Open' },
  { value: 'true', label: 'Closed' },
];

interface Row {
  account: Account;
  balance: Balance;
}

export function AccountsPage(): ReactNode {
  const [search] = useFilter('search');
  const [plan] = useFilter('plan');
  const closed = useFilter('closed')[0] === 'true' || undefined;
  const names = useNames();
  const plans = useCatalog().data?.catalog.plans ?? [];
  const pages = usePages(['accounts', search, plan, closed], (meterbook, page) =>
    listWithBalances(meterbook, { ...page, search, plan, closed }),
  );

  return (
    <>
      <PageHeader title="Accounts" note="Newest first. Open one to see where its credits went.">
        <span className="search">
          <Icon name="search" />
          <TextFilter
            name="search"
            type="search"
            aria-label="Search accounts"
            placeholder="Search by id or name"
          />
        </span>
        <SelectFilter name="plan" aria-label="Plan">
          <option value="">All plans</option>
          {plans.map(({ key, name }) => (
            <option key={key} value={key}>
              {name}
            </option>
          ))}
        </SelectFilter>
        <SegmentFilter name="closed" label="State" options={STATES} />
        <DownloadButton
          label="Export all open"
          fileName="accounts.csv"
          read={(meterbook, options) => meterbook.accounts.export({ bom: true }, options)}
        />
      </PageHeader>
      <PagedTable
        pages={pages}
        keyOf={({ account }) => account.id}
        columns={[
          {
            title: 'Account',
            cell: ({ account: { id, name } }) => (
              <Labelled note={name && id}>
                <AccountLink id={id}>{name}</AccountLink>
              </Labelled>
            ),
          },
          { title: 'Status', cell: (row) => <StandingBadge {...row} /> },
          { title: 'Plan', cell: ({ account }) => names.plan(account.plan) },
          {
            title: 'Renews',
            cell: ({ account, balance }) =>
              account.closed ? null : <time>{showDate(balance.period.end)}</time>,
          },
          { title: 'Allowance', credits: ({ balance }) => balance.allowance },
          { title: 'Used this period', credits: ({ balance }) => balance.used },
          { title: 'Balance', credits: ({ balance }) => balance.balance },
        ]}
        empty={
          (search ?? plan ?? closed) ? (
            <Empty
              icon="search"
              title={closed ? 'No closed account matches' : 'No account matches'}
            >
              Try part of an id or a name, or another plan.
            </Empty>
          ) : (
            <Empty icon="accounts" title="No accounts yet">
              An account appears when your product creates it or first charges it.
            </Empty>
          )
        }
      />
    </>
  );
}

async function listWithBalances(
  meterbook: Meterbook,
  query: Parameters<Meterbook['accounts']['list']>[0],
): Promise<Page<Row>> {
  const { data, nextCursor } = await meterbook.accounts.list({ ...query, include: 'balance' });
  return { data: data.map(({ balance, ...account }) => ({ account, balance })), nextCursor };
}
