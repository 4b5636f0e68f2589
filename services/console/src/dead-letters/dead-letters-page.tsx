import type { DeadLetter } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { usePages } from '../api/use-api';
import { Json, Labelled, Time } from '../ui/cells';
import { Empty } from '../ui/empty';
import { PageHeader } from '../ui/page-header';
import { PagedTable } from '../ui/paged-table';
import { DiscardLetter, RetryAll, RetryLetter } from './letter-actions';

export function DeadLettersPage(): ReactNode {
  const pages = usePages(['dead-letters'], ({ deadLetters }, page) => deadLetters.list(page));
  return (
    <>
      <PageHeader
        title="Dead letters"
        note="Usage events that could not be charged. Fix the cause, then retry."
      >
        {Boolean(pages.data?.length) && <RetryAll />}
      </PageHeader>
      <PagedTable
        pages={pages}
        keyOf={({ id }) => id}
        details={({ payload }) => <Json value={payload} />}
        columns={[
          { title: 'Received', cell: ({ receivedAt }) => <Time at={receivedAt} /> },
          { title: 'Account', cell: (letter) => attributeOf(letter, 'subject') },
          { title: 'Operation', cell: (letter) => attributeOf(letter, 'type') },
          {
            title: 'Reason',
            cell: ({ code, message }) => <Labelled note={code}>{message}</Labelled>,
          },
          {
            title: 'Actions',
            kind: 'actions',
            cell: ({ id }) => (
              <>
                <RetryLetter id={id} />
                <DiscardLetter id={id} />
              </>
            ),
          },
        ]}
        empty={
          <Empty icon="check" title="No dead letters">
            A usage event that is rejected waits here, with its reason.
          </Empty>
        }
      />
    </>
  );
}

/** A payload is stored as it was sent, so it may lack the attribute or not be an object. */
function attributeOf({ payload }: DeadLetter, name: 'subject' | 'type'): ReactNode {
  const value = (Object(payload) as Record<string, unknown>)[name];
  return typeof value === 'string' ? <span className="truncated">{value}</span> : null;
}
