import type { Balance, Pool } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useApi } from '../../api/use-api';
import { useNames } from '../../api/use-catalog';
import { Meter } from '../../charts/meter';
import { Ranking } from '../../charts/ranking';
import { Badge } from '../../ui/badge';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Loaded } from '../../ui/loaded';
import { Table } from '../../ui/table';
import { dayOf, showDay } from '../../values/times';
import { showCount } from '../../values/words';
import { type OpenAccount, POOL_NAMES, useOpenAccount } from '../open-account';
import { BalanceChart } from './balance-chart';
import { forecastOf } from './forecast';
import { Outlook } from './outlook';
import { readSummary, type Summary } from './read-summary';

export default function SummaryTab(): ReactNode {
  const open = useOpenAccount();
  const { account, balance } = open;
  const summary = useApi(['summary', account.id, account.plan, balance.period.start], (meterbook) =>
    readSummary(meterbook, open),
  );
  return (
    <>
      <Loaded query={summary}>{(loaded) => <Spending {...open} summary={loaded} />}</Loaded>
      <div className="columns">
        <Pools balance={balance} />
        <Counters balance={balance} />
      </div>
    </>
  );
}

function Spending({ account, balance, summary }: OpenAccount & { summary: Summary }): ReactNode {
  const names = useNames();
  const { available, period } = balance;
  const forecast = forecastOf(available ?? '0', Date.parse(period.end), summary.pace);
  const report = (by: string): string =>
    `/reports?${new URLSearchParams({ account: account.id, from: dayOf(period.start), by }).toString()}`;
  const breakdowns = [
    { by: 'operation', totals: summary.byOperation, nameOf: names.operation },
    { by: 'member', totals: summary.byMember, nameOf: (id?: string | null) => id ?? 'No member' },
  ];

  return (
    <>
      <Outlook account={account} balance={balance} summary={summary} forecast={forecast} />
      {balance.balance !== null && (
        <BalanceChart balance={balance.balance} summary={summary} forecast={forecast} />
      )}
      <div className="columns">
        {breakdowns.map(({ by, totals, nameOf }) => (
          <Card
            key={by}
            title={`Use by ${by}`}
            note={`Work done since ${showDay(period.start)}`}
            aside={<Link to={report(`day,${by}`)}>Open report</Link>}
          >
            {totals.length === 0 ? (
              <Empty icon="reports" title="Nothing yet this period" />
            ) : (
              <Ranking totals={totals} nameOf={nameOf} />
            )}
          </Card>
        ))}
      </div>
    </>
  );
}

function Counters({ balance }: { balance: Balance }): ReactNode {
  const counters = Object.entries(balance.counters).map(([name, count]) => ({ name, ...count }));
  if (counters.length === 0) return null;
  return (
    <Card title="Plan limits" note="One that is reached stops its operations, whatever the balance">
      <Table
        rows={counters}
        keyOf={({ name }) => name}
        columns={[
          { title: 'Counter', cell: ({ name }) => name },
          { title: 'Share', cell: shareOf },
          { title: 'Used', count: ({ used }) => used },
          {
            title: 'Limit',
            kind: 'number',
            cell: ({ limit }) => (limit === null ? null : showCount(limit)),
          },
        ]}
      />
    </Card>
  );
}

function shareOf({ used, limit }: Balance['counters'][string]): ReactNode {
  if (limit === null) return <span className="muted">No limit</span>;
  return used >= limit ? (
    <Badge tone="bad">Limit reached</Badge>
  ) : (
    <Meter percent={(used / limit) * 100} />
  );
}

function Pools({ balance: { pools } }: { balance: Balance }): ReactNode {
  return (
    <Card title="Pools" note="By default, spent from the top down">
      <Table
        rows={Object.keys(POOL_NAMES) as Pool[]}
        keyOf={(pool) => pool}
        columns={[
          { title: 'Pool', cell: (pool) => POOL_NAMES[pool] },
          { title: 'Used', credits: (pool) => pools[pool].used },
          { title: 'Held', credits: (pool) => pools[pool].held },
          { title: 'Available', credits: (pool) => pools[pool].available },
        ]}
      />
    </Card>
  );
}
