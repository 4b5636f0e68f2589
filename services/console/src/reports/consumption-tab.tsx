import type { ReactNode } from 'react';
import { useApi } from '../api/use-api';
import { Card } from '../ui/card';
import { DownloadButton } from '../ui/download-button';
import { useFilter } from '../ui/filters';
import { Loaded } from '../ui/loaded';
import { addDays } from '../values/times';
import { ConsumptionResult } from './consumption-result';
import {
  GroupingFilter,
  ReportFilters,
  useDayRange,
  useGroupings,
  WorkFilters,
  ZoneFilter,
} from './report-filters';

export default function ConsumptionTab(): ReactNode {
  const range = useDayRange();
  const [groupings] = useGroupings();
  const [account] = useFilter('account');
  const [member] = useFilter('member');
  const [operation] = useFilter('operation');
  const [timeZone] = useFilter('zone');
  const [dimension] = useFilter('dimension');
  const include = useFilter('include')[0] === 'usage' ? ('usage' as const) : undefined;
  const groupBy = dimension ? [...groupings, `dimensions.${dimension}` as const] : groupings;
  const days = { from: range.first, to: addDays(range.last, 1), timeZone };
  const query = { ...days, account, member, operation, groupBy, include };
  const report = useApi(['consumption', query], ({ reports }) => reports.consumption(query));

  return (
    <>
      <div className="filters">
        <ReportFilters range={range} />
        <WorkFilters />
        <ZoneFilter />
      </div>
      <div className="toolbar">
        <GroupingFilter />
        <DownloadButton
          label="Download CSV"
          fileName={`consumption-${range.first}-${range.last}.csv`}
          read={({ reports }) => reports.consumptionCsv({ ...query, bom: true })}
        />
      </div>
      <Card>
        <Loaded query={report}>
          {(result) => (
            <ConsumptionResult report={result} groupBy={groupBy} range={range} zone={timeZone} />
          )}
        </Loaded>
      </Card>
    </>
  );
}
