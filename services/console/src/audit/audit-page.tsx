import type { AuditEntry } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { usePages } from '../api/use-api';
import { AccountLink, Json, Labelled, Time } from '../ui/cells';
import { Empty } from '../ui/empty';
import { TextFilter, useFilter } from '../ui/filters';
import { PageHeader } from '../ui/page-header';
import { PagedTable } from '../ui/paged-table';
import { showAmount, showSigned } from '../values/amounts';
import { counted } from '../values/words';
import { Actor } from './actor';

type Details = Record<string, string | undefined>;

const credits = (amount = '0'): string => `${showAmount(amount)} credits`;
const setting = (name: string, value?: string): string =>
  value === undefined ? `Cleared ${name}` : `Set ${name} to ${showAmount(value)}`;

const SENTENCES: Record<string, (details: Details, entry: AuditEntry) => string> = {
  AccountOpened: ({ plan, source }) => `${source ? 'Imported' : 'Opened'} the account on ${plan}`,
  AccountAdopted: ({ source }) => `${source ? 'Imported' : 'Adopted'} the account`,
  AccountSuspended: () => 'Suspended the account',
  AccountResumed: () => 'Resumed the account',
  AccountClosed: () => 'Closed the account',
  AccountReopened: () => 'Reopened the account',
  LowBalanceSet: ({ threshold }) => setting('the low balance', threshold),
  MultiplierSet: ({ multiplier }) => setting('the multiplier', multiplier),
  DefaultMemberLimitSet: ({ limit }) => setting("the members' limit", limit),
  MemberLimitSet: ({ member, limit }) => setting(`the limit of ${member}`, limit),
  PeriodCutShort: () => 'Restarted the period',
  PlanChanged: ({ from, to }) => `Changed the plan from ${from} to ${to}`,
  PlanChangeScheduled: ({ plan }) => `Scheduled a change to ${plan}`,
  PlanChangeCancelled: () => 'Cancelled the change of plan',
  AddonChanged: ({ code, quantity }) => setting(`the add-on ${code}`, quantity),
  CreditsGranted: ({ amount }) => `Granted ${credits(amount)}`,
  GrantRevoked: ({ amount }) => `Revoked ${credits(amount)}`,
  ChargeRefunded: ({ amount }) => `Refunded ${credits(amount)}`,
  ChargesCorrected: ({ correction, charges, credits: change }) =>
    `${correction === 'void' ? 'Voided' : 'Repriced'} ${counted(Number(charges), 'charge')}, which changed the balance by ${showSigned(change ?? '0')}`,
  PurchaseCompleted: ({ credits: bought }) => `Completed a purchase of ${credits(bought)}`,
  CatalogPublished: (_details, { version }) => `Published version ${version} of the catalog`,
};

export function AuditPage(): ReactNode {
  const [account] = useFilter('account');
  const [actor] = useFilter('actor');
  const pages = usePages(['audit', account, actor], ({ audit }, page) =>
    audit.list({ ...page, account, actor }),
  );
  return (
    <>
      <PageHeader title="Audit trail" note="Who changed what. Charges and renewals are not in it.">
        <TextFilter name="account" type="search" aria-label="Account" placeholder="Account id" />
        <TextFilter name="actor" type="search" aria-label="Key" placeholder="Key id" />
      </PageHeader>
      <PagedTable
        pages={pages}
        keyOf={(entry) => `${entry.version} ${entry.account ?? ''}`}
        details={(entry) => <Json value={entry} />}
        columns={[
          { title: 'Time', cell: (entry) => <Time at={entry.at} /> },
          { title: 'By', cell: (entry) => entry.actor && <Actor id={entry.actor} /> },
          {
            title: 'Account',
            cell: (entry) => entry.account && <AccountLink id={entry.account} />,
          },
          { title: 'Change', cell: describe },
        ]}
        empty={<Empty icon="audit" title="No such changes" />}
      />
    </>
  );
}

function describe(entry: AuditEntry): ReactNode {
  const details: Details = Object.fromEntries(
    Object.entries(entry.details).map(([name, value]) => [name, value?.toString()]),
  );
  const { reason, description } = details;
  return (
    <Labelled note={reason ?? description}>
      {SENTENCES[entry.type]?.(details, entry) ?? entry.type}
    </Labelled>
  );
}
