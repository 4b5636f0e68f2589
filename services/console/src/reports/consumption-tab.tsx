import { DateTime } from 'luxon';
import type { ReactNode } from 'react';
import { useApi } from '../api/use-api';
import { useCatalog } from '../api/use-catalog';
import { Card } from '../ui/card';
import { DownloadButton } from '../ui/download-button';
import { Field } from '../ui/fields';
import { SelectFilter, TextFilter, useFilter } from '../ui/filters';
import { Loaded } from '../ui/loaded';
import { addDays } from '../values/times';
import { ConsumptionResult } from './consumption-result';
import { GroupingFilter, ReportFilters, useDayRange, useGroupings } from './report-filters';

const ZONES = Intl.supportedValuesOf('timeZone');

export default function ConsumptionTab(): ReactNode {
  const range = useDayRange();
  const [groupBy] = useGroupings();
  const [account] = useFilter('account');
  const [member] = useFilter('member');
  const [operation] = useFilter('operation');
  const [timeZone] = useFilter('zone');
  const operations = useCatalog().data?.catalog.operations ?? [];
  const from = startOf(range.first, timeZone);
  const to = startOf(addDays(range.last, 1), timeZone);
  const query = { from, to, account, member, operation, timeZone, groupBy };
  const report = useApi(['consumption', query], ({ reports }) => reports.consumption(query));

  return (
    <>
      <div className="filters">
        <ReportFilters range={range} />
        <Field label="Member">
          <TextFilter name="member" placeholder="All members" />
        </Field>
        <Field label="Operation">
          <SelectFilter name="operation">
            <option value="">All operations</option>
            {operations.map(({ key, name }) => (
              <option key={key} value={key}>
                {name}
              </option>
            ))}
          </SelectFilter>
        </Field>
        <Field label="Time zone">
          <SelectFilter name="zone">
            <option value="">UTC</option>
            {[...new Set(timeZone ? [...ZONES, timeZone] : ZONES)].map((zone) => (
              <option key={zone}>{zone}</option>
            ))}
          </SelectFilter>
        </Field>
      </div>
      <div className="toolbar">
        <GroupingFilter />
        <DownloadButton
          label="Download CSV"
          fileName={`consumption-${range.first}-${range.last}.csv`}
          read={({ reports }) => reports.consumptionCsv(query)}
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

/** If the zone is unknown, returns the day unchanged, so that the server reports the bad zone. */
function startOf(day: string, zone = 'utc'): string {
  return DateTime.fromISO(day, { zone }).toUTC().toISO() ?? day;
}
