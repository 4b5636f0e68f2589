import type { Webhook } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { Action } from '../actions/action';
import { usePages } from '../api/use-api';
import { AccountLink, Labelled, Time } from '../ui/cells';
import { Empty } from '../ui/empty';
import { PageHeader } from '../ui/page-header';
import { PagedTable } from '../ui/paged-table';
import { capitalised } from '../values/words';
import { EVENTS, NewWebhook } from './new-webhook';

export function WebhooksPage(): ReactNode {
  const pages = usePages(['webhooks'], ({ webhooks }, page) => webhooks.list(page));
  return (
    <>
      <PageHeader
        title="Webhooks"
        note="Yours and your customers'. Open one to see its deliveries."
      >
        <NewWebhook />
      </PageHeader>
      <PagedTable
        pages={pages}
        keyOf={({ id }) => id}
        columns={[
          {
            title: 'Endpoint',
            cell: ({ id, url }) => (
              <Labelled note={id}>
                <Link className="name" to={encodeURIComponent(id)}>
                  {url}
                </Link>
              </Labelled>
            ),
          },
          {
            title: 'Events',
            cell: ({ events }) =>
              EVENTS.every((event) => events.includes(event)) ? (
                'All events'
              ) : (
                <div className="event-list">{events.join(', ')}</div>
              ),
          },
          {
            title: 'Account',
            cell: ({ account }) => (account ? <AccountLink id={account} /> : 'All accounts'),
          },
          { title: 'Owner', cell: ({ owner }) => capitalised(owner) },
          { title: 'Added', cell: ({ createdAt }) => <Time at={createdAt} /> },
          {
            title: 'Actions',
            kind: 'actions',
            cell: (webhook) => <DeleteWebhook webhook={webhook} />,
          },
        ]}
        empty={
          <Empty icon="send" title="No webhooks">
            A webhook tells your systems of low balances, purchases, changes of plan and closed
            periods.
          </Empty>
        }
      />
    </>
  );
}

function DeleteWebhook({ webhook: { id, url } }: { webhook: Webhook }): ReactNode {
  return (
    <Action
      label="Delete"
      look="row"
      title="Delete this webhook?"
      note={`Nothing more is sent to ${url}, and its deliveries go with it.`}
      isDestructive
      run={async ({ webhooks }) => {
        await webhooks.delete(id);
        return 'The webhook is deleted.';
      }}
    />
  );
}
