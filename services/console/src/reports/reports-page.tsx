import type { ReactNode } from 'react';
import { PageHeader } from '../ui/page-header';
import { Tabs } from '../ui/tabs';

const TABS = [
  { to: '.', label: 'Consumption' },
  { to: 'statement', label: 'Statement' },
  { to: 'transactions', label: 'Transactions' },
  { to: 'requests', label: 'Requests' },
];

export function ReportsPage(): ReactNode {
  return (
    <>
      <PageHeader
        title="Reports"
        note="The address holds the filters, so a link shows the same report."
      />
      <Tabs tabs={TABS} />
    </>
  );
}
