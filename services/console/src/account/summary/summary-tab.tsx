import type { Balance, Pool } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useApi } from '../../api/use-api';
import { useNames } from '../../api/use-catalog';
import { showWindow } from '../../catalog/plan-rules';
import { Meter } from '../../charts/meter';
import { Ranking } from '../../charts/ranking';
import { Badge } from '../../ui/badge';
import { Card } from '../../ui/card';
import { Time } from '../../ui/cells';
import { Empty } from '../../ui/empty';
import { Loaded } from '../../ui/loaded';
import { Table } from '../../ui/table';
import { percentOf } from '../../values/amounts';
import { dayOf, showDay } from '../../values/times';
import { capitalised, showCount } from '../../values/words';
import { type OpenAccount, POOL_NAMES, useOpenAccount } from '../open-account';
import { isReached } from '../standing';
import { BalanceChart } from './balance-chart';
import { forecastOf } from './forecast';
import { Outlook } from './outlook';
import { readSummary, type Summary } from './read-summary';
import { Terms } from './terms';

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
      <div className="columns">
        <Terms account={account} balance={balance} />
        <Caps balance={balance} />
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
  const counters = Object.entries(balance.counters)
    .map(([name, count]) => ({ name, ...count }))
    .filter(({ used, limit }) => limit !== null || used > 0);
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

function Caps({ balance: { caps = [] } }: { balance: Balance }): ReactNode {
  if (caps.length === 0) return null;
  return (
    <Card title="Caps" note="One that is reached stops charges and holds until it resets">
      <Table
        rows={caps}
        keyOf={({ per }) => per}
        columns={[
          { title: 'Window', cell: ({ per }) => capitalised(showWindow(per)) },
          { title: 'Resets', cell: ({ resetsAt }) => resetsAt && <Time at={resetsAt} /> },
          {
            title: 'Share',
            cell: (cap) =>
              isReached(cap) ? (
                <Badge tone="bad">Reached</Badge>
              ) : (
                <Meter percent={percentOf(cap.used, cap.cap)} />
              ),
          },
          { title: 'Used', credits: ({ used }) => used },
          { title: 'Cap', credits: ({ cap }) => cap },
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
