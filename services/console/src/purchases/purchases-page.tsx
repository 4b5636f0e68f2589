import type { Purchase } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Action } from '../actions/action';
import { usePages } from '../api/use-api';
import { Badge, type Tone } from '../ui/badge';
import { AccountLink, Json, Labelled, Time } from '../ui/cells';
import { DownloadButton } from '../ui/download-button';
import { Empty } from '../ui/empty';
import { Field } from '../ui/fields';
import { SelectFilter, TextFilter, useFilter } from '../ui/filters';
import { PageHeader } from '../ui/page-header';
import { PagedTable } from '../ui/paged-table';
import { showAmount, showMoney, sum } from '../values/amounts';
import { addDays, isDay } from '../values/times';
import { capitalised } from '../values/words';

const TONES: Record<Purchase['status'], Tone> = {
  pending: 'warning',
  completed: 'good',
  failed: 'bad',
  expired: 'neutral',
  refunded: 'neutral',
  disputed: 'bad',
};

const STATUSES = Object.keys(TONES) as Purchase['status'][];
const UNPAID: Purchase['status'][] = ['pending', 'failed', 'expired'];

export function PurchasesPage(): ReactNode {
  const [[account], [chosen], [first = ''], [last = '']] = [
    useFilter('account'),
    useFilter('status'),
    useFilter('from'),
    useFilter('to'),
  ];
  const filter = {
    account,
    status: STATUSES.find((status) => status === chosen),
    from: isDay(first) ? first : undefined,
    to: isDay(last) ? addDays(last, 1) : undefined,
  };
  const isFiltered = Object.values(filter).some(Boolean);
  const pages = usePages(['purchases', filter], ({ purchases }, page) =>
    purchases.list({ ...page, ...filter }),
  );
  return (
    <>
      <PageHeader
        title="Purchases"
        note="Credit packs that customers ordered. A manual one waits until you confirm it."
      >
        <DownloadButton
          label="Download CSV"
          fileName="purchases.csv"
          read={({ purchases }) => purchases.csv({ ...filter, bom: true })}
        />
      </PageHeader>
      <div className="filters">
        <Field label="First day">
          <TextFilter name="from" type="date" max={last} />
        </Field>
        <Field label="Last day">
          <TextFilter name="to" type="date" min={first} max="8998-12-31" />
        </Field>
        <Field label="Account">
          <TextFilter name="account" placeholder="All accounts" />
        </Field>
        <Field label="Status">
          <SelectFilter name="status">
            <option value="">Any status</option>
            {STATUSES.map((status) => (
              <option key={status} value={status}>
                {capitalised(status)}
              </option>
            ))}
          </SelectFilter>
        </Field>
      </div>
      <PagedTable
        pages={pages}
        keyOf={({ id }) => id}
        details={(purchase) => <Json value={purchase} />}
        columns={[
          { title: 'Ordered', cell: ({ createdAt }) => <Time at={createdAt} /> },
          { title: 'Paid', cell: ({ paidAt }) => paidAt && <Time at={paidAt} /> },
          { title: 'Account', cell: ({ account }) => <AccountLink id={account} /> },
          {
            title: 'Pack',
            cell: (row) => (
              <Labelled note={row.autoTopUp ? 'Auto top-up' : capitalised(row.paymentMethod)}>
                {row.packId}
              </Labelled>
            ),
          },
          {
            title: 'Status',
            cell: ({ status }) => <Badge tone={TONES[status]}>{capitalised(status)}</Badge>,
          },
          { title: 'Credits', credits: (row) => row.credits },
          { title: 'Bonus', credits: (row) => row.bonus },
          {
            title: 'Price',
            kind: 'number',
            cell: ({ price, currency }) => showMoney(price, currency),
          },
          {
            title: 'Actions',
            kind: 'actions',
            cell: (purchase) => <ConfirmPayment purchase={purchase} />,
          },
        ]}
        empty={
          <Empty icon="purchases" title={isFiltered ? 'No purchase matches' : 'No purchases yet'}>
            Customers order the catalog's packs through the customer API.
          </Empty>
        }
      />
    </>
  );
}

function ConfirmPayment({ purchase }: { purchase: Purchase }): ReactNode {
  const { id, account, credits, bonus, price, currency, paymentMethod, status } = purchase;
  if (paymentMethod !== 'manual' || !UNPAID.includes(status)) return null;
  const granted = `${showAmount(sum([credits, bonus]))} credits`;
  return (
    <Action
      label="Confirm"
      look="row"
      title={`Has ${account} paid ${showMoney(price, currency)}?`}
      note={`Confirming grants it ${granted}.`}
      submitLabel="Confirm payment"
      run={async ({ purchases }) => {
        await purchases.confirm(id);
        return `Granted ${granted} to ${account}.`;
      }}
    />
  );
}
