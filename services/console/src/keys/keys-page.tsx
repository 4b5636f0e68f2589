import type { ApiKey } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Action } from '../actions/action';
import { usePages } from '../api/use-api';
import { Badge } from '../ui/badge';
import { AccountLink, Labelled, Time } from '../ui/cells';
import { Empty } from '../ui/empty';
import { SegmentFilter, useFilter } from '../ui/filters';
import { PageHeader } from '../ui/page-header';
import { PagedTable } from '../ui/paged-table';
import { capitalised } from '../values/words';
import { NewKey } from './new-key';

const STATUSES = [
  { value: '', label: 'Live' },
  { value: 'revoked', label: 'Revoked' },
];

export function KeysPage(): ReactNode {
  const revoked = useFilter('status')[0] === 'revoked';
  const pages = usePages(['keys', revoked], ({ keys }, page) => keys.list({ ...page, revoked }));
  return (
    <>
      <PageHeader
        title="Keys"
        note="Who may call the API. The first admin key is a setting, and is not listed."
      >
        <SegmentFilter name="status" label="Status" options={STATUSES} />
        <NewKey />
      </PageHeader>
      <PagedTable
        pages={pages}
        keyOf={({ id }) => id}
        columns={[
          {
            title: 'Key',
            cell: ({ id, name }) => <Labelled note={name && id}>{name ?? id}</Labelled>,
          },
          {
            title: 'Role',
            cell: ({ role }) => (
              <Badge tone={role === 'admin' ? 'warning' : 'neutral'}>{capitalised(role)}</Badge>
            ),
          },
          {
            title: 'Account',
            cell: ({ account, member }) =>
              account && (
                <Labelled note={member}>
                  <AccountLink id={account} />
                </Labelled>
              ),
          },
          { title: 'Scopes', cell: ({ scopes }) => scopes.join(', ') || null },
          { title: 'Made', cell: ({ createdAt }) => <Time at={createdAt} /> },
          { title: 'Expires', cell: ({ expiresAt }) => expiresAt && <Time at={expiresAt} /> },
          revoked
            ? { title: 'Revoked', cell: ({ revokedAt }) => revokedAt && <Time at={revokedAt} /> }
            : { title: 'Actions', kind: 'actions', cell: (key) => <RevokeKey apiKey={key} /> },
        ]}
        empty={
          revoked ? (
            <Empty icon="key" title="No key has been revoked" />
          ) : (
            <Empty icon="key" title="No keys yet">
              Make a service key for your product, and a viewer key for those who only look.
            </Empty>
          )
        }
      />
    </>
  );
}

function RevokeKey({ apiKey: { id, name } }: { apiKey: ApiKey }): ReactNode {
  return (
    <Action
      label="Revoke"
      look="row"
      title={`Revoke ${name ?? id}?`}
      note="Calls with this key are refused within a second. It cannot be brought back."
      isDestructive
      run={async ({ keys }) => {
        await keys.revoke(id);
        return 'The key is revoked.';
      }}
    />
  );
}
