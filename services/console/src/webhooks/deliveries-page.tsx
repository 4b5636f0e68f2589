import type { Delivery } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { Action } from '../actions/action';
import { useApi, usePages } from '../api/use-api';
import { Badge, type Tone } from '../ui/badge';
import { AccountLink, Json, Labelled, Time } from '../ui/cells';
import { Empty } from '../ui/empty';
import { SegmentFilter, useFilter } from '../ui/filters';
import { PageHeader } from '../ui/page-header';
import { PagedTable } from '../ui/paged-table';
import { showTime } from '../values/times';
import { capitalised } from '../values/words';

const STATUSES = [
  { value: '', label: 'All' },
  { value: 'pending', label: 'Pending' },
  { value: 'failed', label: 'Failed' },
  { value: 'succeeded', label: 'Succeeded' },
] as const;

// Deliveries are attempted in the background, so the page polls for their results.
const POLL_INTERVAL_MS = 3_000;

const TONES: Record<Delivery['status'], Tone> = {
  pending: 'warning',
  succeeded: 'good',
  failed: 'bad',
};

export function DeliveriesPage(): ReactNode {
  const { webhook = '' } = useParams();
  const [chosen] = useFilter('status');
  const status = STATUSES.find(({ value }) => value === chosen)?.value || undefined;
  const pages = usePages(
    ['deliveries', webhook, status],
    ({ webhooks }, page) => webhooks.deliveries(webhook, { ...page, status }),
    POLL_INTERVAL_MS,
  );
  // The API has no route for one webhook. If it is not among the newest 1,000, its id is shown.
  const { data: newest } = useApi(['webhooks'], ({ webhooks }) => webhooks.list({ limit: 1_000 }));
  const url = newest?.data.find(({ id }) => id === webhook)?.url;
  return (
    <>
      <PageHeader
        parent={{ to: '/webhooks', label: 'Webhooks' }}
        title="Deliveries"
        note={url ?? webhook}
      >
        <SegmentFilter name="status" label="Status" options={STATUSES} />
      </PageHeader>
      <PagedTable
        pages={pages}
        keyOf={({ id }) => id}
        details={({ payload }) => <Json value={payload} />}
        columns={[
          { title: 'Time', cell: ({ createdAt }) => <Time at={createdAt} /> },
          { title: 'Event', cell: ({ event }) => <code>{event}</code> },
          { title: 'Account', cell: ({ account }) => <AccountLink id={account} /> },
          {
            title: 'Status',
            cell: (row) => <Badge tone={TONES[row.status]}>{capitalised(row.status)}</Badge>,
          },
          { title: 'Last response', cell: lastResponseOf },
          { title: 'Attempts', count: (row) => row.attempts },
          {
            title: 'Actions',
            kind: 'actions',
            cell: ({ id }) => <SendAgain webhook={webhook} id={id} />,
          },
        ]}
        empty={
          <Empty
            icon="send"
            title={status ? `No ${status} deliveries` : 'Nothing has been sent yet'}
          />
        }
      />
    </>
  );
}

function lastResponseOf({ lastAttempt, nextAttemptAt }: Delivery): ReactNode {
  if (!lastAttempt) return null;
  return (
    <Labelled note={nextAttemptAt && `Next try ${showTime(nextAttemptAt)}`}>
      {lastAttempt.status === null ? lastAttempt.error : `HTTP ${lastAttempt.status}`}
    </Labelled>
  );
}

function SendAgain({ webhook, id }: { webhook: string; id: string }): ReactNode {
  return (
    <Action
      label="Send again"
      look="row"
      title="Send this delivery again?"
      note="It keeps its id, so a receiver can tell that it is a repeat."
      run={async ({ webhooks }) => {
        await webhooks.retryDelivery(webhook, id);
        return 'The delivery is on its way.';
      }}
    />
  );
}
