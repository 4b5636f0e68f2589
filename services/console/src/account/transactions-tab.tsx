import type { Transaction, TransactionFilter } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { useSearchParams } from 'react-router';
import { Action } from '../actions/action';
import { usePages } from '../api/use-api';
import { type Names, useNames } from '../api/use-catalog';
import { Actor } from '../audit/actor';
import { DayFilters, WorkFilters, ZoneFilter } from '../reports/report-filters';
import { Badge } from '../ui/badge';
import { AccountLink, Json, Labelled, Time } from '../ui/cells';
import { DownloadButton } from '../ui/download-button';
import { Empty } from '../ui/empty';
import { AmountInput, Field, textIn } from '../ui/fields';
import { SegmentFilter, SelectFilter, TextFilter } from '../ui/filters';
import { PagedTable } from '../ui/paged-table';
import { changeOf, isGain, showAmount, showMoney } from '../values/amounts';
import { addDays, type DayRange, isDay, showTime, showTimeBeside } from '../values/times';
import { capitalised } from '../values/words';
import { POOL_NAMES, useOpenAccount } from './open-account';

const TYPES = [
  { value: '', label: 'All' },
  { value: 'charge', label: 'Charges' },
  { value: 'grant', label: 'Grants' },
  { value: 'refund', label: 'Refunds' },
  { value: 'expiry', label: 'Expiries' },
  { value: 'revocation', label: 'Revocations' },
  { value: 'clawback', label: 'Clawbacks' },
  { value: 'overage', label: 'Overage' },
] as const;

// A usage event is always charged a little after its time, which is not worth showing.
const MIN_SHOWN_DELAY_MS = 60_000;
const MAX_NAME_LENGTH = 20;

export function TransactionsTab(): ReactNode {
  return <Transactions of={useOpenAccount().account.id} />;
}

/** The transactions of one account, or else of all, with a filter for the account. */
export function Transactions({ of }: { of?: string }): ReactNode {
  const names = useNames();
  const { range, ...chosen } = useTransactionFilter();
  const filter = { ...chosen, account: of ?? chosen.account };
  const pages = usePages(['transactions', filter], ({ transactions }, page) =>
    transactions.search({ ...filter, ...page }),
  );
  const accountColumn = {
    title: 'Account',
    cell: (row: Transaction) => <AccountLink id={row.account} />,
  };

  return (
    <>
      <div className="filters">
        <DayFilters range={range} />
        <Field label="Days by">
          <SelectFilter name="by">
            <option value="">Time of work</option>
            <option value="createdAt">Time recorded</option>
          </SelectFilter>
        </Field>
        <ZoneFilter />
        <WorkFilters />
      </div>
      <div className="toolbar">
        <div className="controls">
          <SegmentFilter name="type" label="Type" options={TYPES} />
          {of === undefined && (
            <TextFilter name="account" size={12} aria-label="Account" placeholder="All accounts" />
          )}
          <TextFilter name="source" size={12} aria-label="Source" placeholder="All sources" />
        </div>
        <DownloadButton
          label="Download CSV"
          fileName="transactions.csv"
          read={({ transactions }, options) =>
            transactions.download({ ...filter, bom: true }, options)
          }
        />
      </div>
      <PagedTable
        title={filter.account === undefined ? 'By account, then newest first' : undefined}
        pages={pages}
        keyOf={(row) => row.id}
        details={(row) => <Json value={row} />}
        columns={[
          ...(of === undefined ? [accountColumn] : []),
          { title: 'Time', cell: timeOf },
          {
            title: 'Type',
            cell: (row) => (
              <Badge tone={isGain(row) ? 'good' : 'neutral'}>
                {capitalised(row.correction ?? row.type)}
              </Badge>
            ),
          },
          { title: 'For', cell: (row) => purposeOf(row, names) },
          {
            title: 'Member or key',
            cell: ({ actor, member }) => (actor ? <Actor id={actor} /> : member),
          },
          {
            title: 'Usage event',
            cell: ({ source, eventId }) =>
              source && (
                <span title={eventId}>
                  <Labelled note={shortened(eventId ?? '')}>{shortened(source)}</Labelled>
                </span>
              ),
          },
          { title: 'Amount', credits: changeOf, isSigned: true },
          { title: 'Balance', credits: (row) => row.balance },
          {
            title: 'Actions',
            kind: 'actions',
            cell: (row) =>
              row.type === 'charge' && !row.correction && <RefundCharge charge={row} />,
          },
        ]}
        empty={
          <Empty
            icon="reports"
            title={
              Object.values(chosen).some(Boolean) ? 'No transaction matches' : 'No transactions yet'
            }
          />
        }
      />
    </>
  );
}

function useTransactionFilter(): TransactionFilter & { range: Partial<DayRange> } {
  const [parameters] = useSearchParams();
  const text = (name: string): string | undefined => parameters.get(name) || undefined;
  const [first, last] = [text('from'), text('to')].map((day) =>
    day && isDay(day) ? day : undefined,
  );
  return {
    range: { first, last },
    from: first,
    to: last && addDays(last, 1),
    rangeBy: text('by') === 'createdAt' ? 'createdAt' : undefined,
    timeZone: text('zone'),
    type: TYPES.find(({ value }) => value === text('type'))?.value || undefined,
    account: text('account'),
    member: text('member'),
    operation: text('operation'),
    source: text('source'),
  };
}

function timeOf({ createdAt, time = createdAt }: Transaction): ReactNode {
  const isApart = Math.abs(Date.parse(createdAt) - Date.parse(time)) >= MIN_SHOWN_DELAY_MS;
  return (
    <Labelled note={isApart && `Work done ${showTimeBeside(time, createdAt)}`}>
      <Time at={createdAt} />
    </Labelled>
  );
}

function shortened(text: string): string {
  return text.length > MAX_NAME_LENGTH ? `${text.slice(0, MAX_NAME_LENGTH - 1)}…` : text;
}

function purposeOf(row: Transaction, names: Names): ReactNode {
  const { operation, pool, description, amountDue, currency } = row;
  if (amountDue && currency) return `Debt billed at ${showMoney(amountDue, currency)}`;
  const subject = operation ? names.operation(operation) : pool && `${POOL_NAMES[pool]} credits`;
  if (!subject) return description;
  return <Labelled note={description !== subject && description}>{subject}</Labelled>;
}

function RefundCharge({ charge }: { charge: Transaction }): ReactNode {
  const effect = charge.free ? ' It was not paid for, so no credits return.' : '';
  return (
    <Action
      label="Refund"
      look="row"
      title="Refund a charge"
      note={`${showAmount(charge.amount)} credits, charged on ${showTime(charge.createdAt)}.${effect}`}
      run={async ({ transactions }, form, once) => {
        const terms = { amount: textIn(form, 'amount'), description: textIn(form, 'description') };
        const { amount } = await transactions.refund(charge.account, charge.id, terms, once);
        return `Refunded ${showAmount(amount)} credits.`;
      }}
    >
      <Field label="Amount" hint="Left empty, all that has not been refunded yet.">
        <AmountInput name="amount" />
      </Field>
      <Field label="Description">
        <input name="description" autoComplete="off" />
      </Field>
    </Action>
  );
}
