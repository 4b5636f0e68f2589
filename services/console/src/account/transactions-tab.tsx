import type { Transaction } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Action } from '../actions/action';
import { usePages } from '../api/use-api';
import { type Names, useNames } from '../api/use-catalog';
import { Badge } from '../ui/badge';
import { Json, Labelled, Time } from '../ui/cells';
import { Empty } from '../ui/empty';
import { AmountInput, Field, textIn } from '../ui/fields';
import { SegmentFilter, useFilter } from '../ui/filters';
import { PagedTable } from '../ui/paged-table';
import { changeOf, isGain, showAmount, showMoney } from '../values/amounts';
import { showTime } from '../values/times';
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

export function TransactionsTab(): ReactNode {
  const { id } = useOpenAccount().account;
  const names = useNames();
  const [chosen] = useFilter('type');
  const type = TYPES.find(({ value }) => value === chosen)?.value || undefined;
  const pages = usePages(['transactions', id, type], ({ transactions }, page) =>
    transactions.list(id, { ...page, type }),
  );

  return (
    <>
      <SegmentFilter name="type" label="Type" options={TYPES} />
      <PagedTable
        pages={pages}
        keyOf={(row) => row.id}
        details={(row) => <Json value={row} />}
        columns={[
          { title: 'Time', cell: (row) => <Time at={row.createdAt} /> },
          {
            title: 'Type',
            cell: (row) => (
              <Badge tone={isGain(row) ? 'good' : 'neutral'}>{capitalised(row.type)}</Badge>
            ),
          },
          { title: 'For', cell: (row) => purposeOf(row, names) },
          { title: 'Member', cell: (row) => row.member },
          { title: 'Amount', credits: changeOf, isSigned: true },
          { title: 'Balance', credits: (row) => row.balance },
          {
            title: 'Actions',
            kind: 'actions',
            cell: (row) => row.type === 'charge' && <RefundCharge charge={row} />,
          },
        ]}
        empty={<Empty icon="reports" title={type ? 'None of this type' : 'No transactions yet'} />}
      />
    </>
  );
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
