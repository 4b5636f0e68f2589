import type { Member } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { usePages } from '../api/use-api';
import { showWindow } from '../catalog/plan-rules';
import { Meter } from '../charts/meter';
import { Badge } from '../ui/badge';
import { Labelled } from '../ui/cells';
import { Empty } from '../ui/empty';
import { PagedTable } from '../ui/paged-table';
import { compare, percentOf, showAmount } from '../values/amounts';
import { useOpenAccount } from './open-account';
import { isReached } from './standing';

export function MembersTab(): ReactNode {
  const { id } = useOpenAccount().account;
  const pages = usePages(['members', id], ({ members }, page) => members.list(id, page));
  return (
    <PagedTable
      pages={pages}
      keyOf={(member) => member.id}
      columns={[
        {
          title: 'Member',
          cell: ({ id, profile }) => (
            <Labelled note={profile?.displayName ?? profile?.email}>{id}</Labelled>
          ),
        },
        { title: 'Share of limit', cell: shareOfLimit },
        ...(pages.data?.some(({ caps }) => caps?.length) ? [{ title: 'Caps', cell: capsOf }] : []),
        { title: 'Used this period', credits: (member) => member.used },
        { title: 'Limit', credits: (member) => member.limit },
      ]}
      empty={
        <Empty icon="accounts" title="No members">
          A member appears with the first spend that names it.
        </Empty>
      }
    />
  );
}

function capsOf({ caps = [] }: Member): ReactNode {
  return caps.map((cap) => (
    <p key={cap.per}>
      {showAmount(cap.used)} of {showAmount(cap.cap)} {showWindow(cap.per)}{' '}
      {isReached(cap) && <Badge tone="bad">Cap reached</Badge>}
    </p>
  ));
}

function shareOfLimit({ used, limit }: Member): ReactNode {
  if (limit === null) return <span className="muted">No limit</span>;
  if (compare(used, limit) >= 0) return <Badge tone="bad">Limit reached</Badge>;
  const percent = percentOf(used, limit);
  return (
    <span className="gauge">
      <Meter percent={percent} />
      {Math.floor(percent)}%
    </span>
  );
}
