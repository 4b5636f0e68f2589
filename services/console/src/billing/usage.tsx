import { useQuery } from '@tanstack/react-query';
import { type BillingUsage, MeterbookError } from 'meterbook/sdk';
import { lazy, type ReactNode, Suspense } from 'react';
import { Ranking } from '../charts/ranking';
import { consumptionSeries } from '../charts/series';
import { Card } from '../ui/card';
import { Empty } from '../ui/empty';
import { Loaded, Skeleton } from '../ui/loaded';
import { sum, totalsBy } from '../values/amounts';
import { billing } from './api';
import { showCredits } from './words';

// The chart library is larger than the rest of the page, so the balance does not wait for it. If it
// fails to load, the page goes on without the chart.
const DailyBars = lazy(async () => {
  const chart = await import('../charts/daily-bars').catch(() => undefined);
  return { default: chart?.DailyBars ?? (() => null) };
});

const nameOf = (feature: string | null | undefined): string => feature ?? 'Other';

export function Usage(): ReactNode {
  const query = useQuery({ queryKey: ['usage'], queryFn: readUsage });
  const total = query.data && sum(query.data.rows.map(({ credits }) => credits));
  return (
    <Card title="Usage" note={total && `${showCredits(total)} in the last 30 days`}>
      <Loaded query={query}>{(usage) => <Charts {...usage} />}</Loaded>
    </Card>
  );
}

function Charts({ rows, ...range }: BillingUsage): ReactNode {
  if (rows.length === 0) return <Empty icon="reports" title="Nothing used lately" />;
  const byOperation = rows.map((row) => ({ ...row, operation: row.feature, count: 0 }));
  const series = consumptionSeries(byOperation, 'operation', nameOf);
  return (
    <>
      <Suspense fallback={<Skeleton />}>
        <DailyBars label="Credits used each day" range={range} series={series} height={200} />
      </Suspense>
      <Ranking totals={totalsBy(rows, ({ feature }) => feature)} nameOf={nameOf} />
    </>
  );
}

/** By the browser's days, or by the account's if the server does not know the browser's time zone. */
async function readUsage(): Promise<BillingUsage> {
  try {
    return await billing.usage({ timeZone: new Intl.DateTimeFormat().resolvedOptions().timeZone });
  } catch (error) {
    if (error instanceof MeterbookError && error.code === 'INVALID_REQUEST') return billing.usage();
    throw error;
  }
}
