import type { Grant } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Action } from '../actions/action';
import { usePages } from '../api/use-api';
import { Actor } from '../audit/actor';
import { Badge } from '../ui/badge';
import { Labelled, Time } from '../ui/cells';
import { Empty } from '../ui/empty';
import { PagedTable } from '../ui/paged-table';
import { showAmount } from '../values/amounts';
import { capitalised } from '../values/words';
import { POOL_NAMES, useOpenAccount } from './open-account';

export function GrantsTab(): ReactNode {
  const { id } = useOpenAccount().account;
  const pages = usePages(['grants', id], ({ grants }, page) => grants.list(id, page));
  return (
    <PagedTable
      pages={pages}
      keyOf={(grant) => grant.id}
      columns={[
        { title: 'Granted', cell: (grant) => <Time at={grant.createdAt} /> },
        {
          title: 'Pool',
          cell: (grant) => <Labelled note={grant.description}>{POOL_NAMES[grant.pool]}</Labelled>,
        },
        {
          title: 'Status',
          cell: ({ status }) => (
            <Badge tone={status === 'live' ? 'good' : 'neutral'}>{capitalised(status)}</Badge>
          ),
        },
        { title: 'Ends', cell: ({ expiresAt }) => (expiresAt ? <Time at={expiresAt} /> : 'Never') },
        { title: 'By', cell: ({ actor }) => actor && <Actor id={actor} /> },
        { title: 'Amount', credits: (grant) => grant.amount },
        { title: 'Remaining', credits: (grant) => grant.remaining },
        {
          title: 'Actions',
          kind: 'actions',
          cell: (grant) => grant.status === 'live' && <RevokeGrant account={id} grant={grant} />,
        },
      ]}
      empty={<Empty icon="plus" title="No grants yet" />}
    />
  );
}

function RevokeGrant({ account, grant }: { account: string; grant: Grant }): ReactNode {
  return (
    <Action
      label="Revoke"
      look="row"
      title="Revoke this grant?"
      note={`What is neither spent nor held of its ${showAmount(grant.amount)} credits leaves the balance.`}
      isDestructive
      run={async ({ grants }, _form, once) => {
        await grants.revoke(account, grant.id, once);
        return 'The grant is revoked.';
      }}
    />
  );
}
