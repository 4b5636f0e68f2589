import type { RequestsReport } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { useApi } from '../api/use-api';
import { DailyBars } from '../charts/daily-bars';
import { requestSeries } from '../charts/series';
import { Card } from '../ui/card';
import { DownloadButton } from '../ui/download-button';
import { Empty } from '../ui/empty';
import { useFilter } from '../ui/filters';
import { Loaded } from '../ui/loaded';
import { LongTable } from '../ui/table';
import { addDays, type DayRange, showDate } from '../values/times';
import { counted, showCount } from '../values/words';
import { isChartable, ReportFilters, useDayRange } from './report-filters';

export default function RequestsTab(): ReactNode {
  const range = useDayRange();
  const [account] = useFilter('account');
  const query = { from: range.first, to: addDays(range.last, 1), account };
  const report = useApi(['requests', query], ({ reports }) => reports.requests(query));
  return (
    <>
      <div className="filters">
        <ReportFilters range={range} />
        <DownloadButton
          label="Download CSV"
          fileName={`requests-${range.first}-${range.last}.csv`}
          read={({ reports }) => reports.requestsCsv({ ...query, bom: true })}
        />
      </div>
      <Card>
        <Loaded query={report}>{({ rows }) => <RequestsResult rows={rows} range={range} />}</Loaded>
      </Card>
    </>
  );
}

function RequestsResult({ rows, range }: RequestsReport & { range: DayRange }): ReactNode {
  if (rows.length === 0) {
    return (
      <Empty icon="search" title="No requests match">
        Calls with a customer key count here, and so do those that your services report.
      </Empty>
    );
  }
  const requests = rows.reduce((total, row) => total + row.requests, 0);
  const errors = rows.reduce((total, row) => total + row.errors, 0);
  return (
    <>
      <header>
        <p className="figure">
          {showCount(requests)} <small>requests, with {counted(errors, 'error')}</small>
        </p>
      </header>
      {isChartable(range) && (
        <DailyBars
          label="Requests and errors, by day"
          range={range}
          series={requestSeries(rows)}
          height={200}
        />
      )}
      <LongTable
        rows={rows}
        keyOf={({ day, endpoint }) => day + endpoint}
        columns={[
          { title: 'Day', cell: ({ day }) => <time>{showDate(day)}</time> },
          { title: 'Endpoint', cell: ({ endpoint }) => <code>{endpoint}</code> },
          { title: 'Requests', count: (row) => row.requests },
          { title: 'Errors', count: (row) => row.errors },
          { title: 'Average ms', count: (row) => Math.round(row.averageMs) },
        ]}
      />
    </>
  );
}
