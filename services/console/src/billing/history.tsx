import { useInfiniteQuery } from '@tanstack/react-query';
import type { BillingEntry } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Labelled } from '../ui/cells';
import { Empty } from '../ui/empty';
import { PagedTable } from '../ui/paged-table';
import { changeOf } from '../values/amounts';
import { showLocalClock, showLocalDate } from '../values/times';
import { billing } from './api';

const PAGE_SIZE = 10;

const NAMES: Record<BillingEntry['type'], string> = {
  charge: 'Usage',
  refund: 'Refund',
  grant: 'Credits added',
  expiry: 'Credits expired',
  revocation: 'Credits removed',
  clawback: 'Payment reversed',
  overage: 'Overage billed',
};

const GRANTS: Record<NonNullable<BillingEntry['pool']>, string> = {
  recurring: 'Plan credits',
  rollover: 'Credits rolled over',
  bonus: 'Bonus credits',
  topUp: 'Credits added',
};

export function History(): ReactNode {
  const pages = useInfiniteQuery({
    queryKey: ['history'],
    queryFn: ({ pageParam }) => billing.history({ cursor: pageParam, limit: PAGE_SIZE }),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: (page) => page.nextCursor,
    select: ({ pages }) => pages.flatMap((page) => page.data),
  });
  return (
    <PagedTable
      title="History"
      pages={pages}
      keyOf={({ id }) => id}
      columns={[
        { title: 'Activity', cell: (entry) => <Activity {...entry} /> },
        { title: 'Credits', credits: changeOf, isSigned: true },
        { title: 'Balance', credits: ({ balance }) => balance },
      ]}
      empty={<Empty icon="inbox" title="No activity yet" />}
    />
  );
}

function Activity({
  type,
  feature,
  pool,
  description,
  member,
  createdAt,
}: BillingEntry): ReactNode {
  const kind = type === 'grant' && pool ? GRANTS[pool] : NAMES[type];
  const title = type === 'charge' ? (feature ?? description ?? kind) : kind;
  const time = `${showLocalDate(createdAt)}, ${showLocalClock(createdAt)}`;
  const details = new Set([time, member, feature, description]);
  const note = [...details].filter((detail) => detail && detail !== title).join(' · ');
  return <Labelled note={note}>{title}</Labelled>;
}
