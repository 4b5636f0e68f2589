import { keepPreviousData } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useApi } from '../api/use-api';
import { useNames } from '../api/use-catalog';
import { DailyBars } from '../charts/daily-bars';
import { consumptionSeries, requestSeries } from '../charts/series';
import { Card } from '../ui/card';
import { Empty } from '../ui/empty';
import { SegmentFilter, useFilter } from '../ui/filters';
import { Loaded } from '../ui/loaded';
import { PageHeader } from '../ui/page-header';
import { addDays, lastDays, showDate, showDay } from '../values/times';
import { Headlines } from './headlines';
import { TopAccounts } from './top-accounts';

const RANGES = [
  { value: '7', label: '7 days', days: 7 },
  { value: '', label: '30 days', days: 30 },
  { value: '90', label: '90 days', days: 90 },
];

export default function OverviewPage(): ReactNode {
  const [chosen] = useFilter('days');
  const range = lastDays(RANGES.find(({ value }) => value === chosen)?.days ?? 30);
  const times = { from: range.first, to: addDays(range.last, 1) };
  const names = useNames();
  const consumption = useApi(
    ['daily-operations', times],
    ({ reports }) => reports.consumption({ ...times, groupBy: ['day', 'operation'] }),
    { placeholderData: keepPreviousData },
  );
  const requests = useApi(['requests', times], ({ reports }) => reports.requests(times), {
    placeholderData: keepPreviousData,
  });
  const filters = `from=${range.first}&to=${range.last}`;

  return (
    <>
      <PageHeader title="Overview" note={`${showDay(range.first)} to ${showDate(range.last)}`}>
        <SegmentFilter name="days" label="Range" options={RANGES} />
      </PageHeader>
      <Headlines consumption={consumption.data} requests={requests.data} />
      <Card
        title="Credits used"
        note="By day and operation, net of refunds"
        aside={<Link to={`/reports?${filters}&by=day,operation`}>Open report</Link>}
      >
        <Loaded query={consumption}>
          {({ rows }) =>
            rows.length === 0 ? (
              <Empty icon="reports" title="No credits were used in these days">
                Charges and usage events appear here as they arrive.
              </Empty>
            ) : (
              <DailyBars
                label="Credits used, by day and operation"
                range={range}
                series={consumptionSeries(rows, 'operation', names.operation)}
              />
            )
          }
        </Loaded>
      </Card>
      <div className="columns">
        <TopAccounts times={times} />
        <Card
          title="Requests and errors"
          note="An error is a 4xx or 5xx response"
          aside={<Link to={`/reports/requests?${filters}`}>Open report</Link>}
        >
          <Loaded query={requests}>
            {({ rows }) =>
              rows.length === 0 ? (
                <Empty icon="send" title="No requests in these days" />
              ) : (
                <DailyBars
                  label="Requests and errors, by day"
                  range={range}
                  series={requestSeries(rows)}
                  height={220}
                />
              )
            }
          </Loaded>
        </Card>
      </div>
    </>
  );
}
