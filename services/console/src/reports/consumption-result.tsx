import { DateTime } from 'luxon';
import type { ConsumptionReport, DimensionGrouping, Grouping } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { useNames } from '../api/use-catalog';
import { DailyBars } from '../charts/daily-bars';
import { consumptionSeries } from '../charts/series';
import { AccountLink } from '../ui/cells';
import { Credits } from '../ui/credits';
import { Empty } from '../ui/empty';
import { LongTable } from '../ui/table';
import { type DayRange, showDate } from '../values/times';
import { capitalised, counted } from '../values/words';
import { isChartable } from './report-filters';

type Group = Grouping | DimensionGrouping;
type Row = ConsumptionReport['rows'][number];

const TIMES: Group[] = ['month', 'day', 'hour'];

interface Props {
  report: ConsumptionReport;
  groupBy: Group[];
  range: DayRange;
  zone: string | undefined;
}

export function ConsumptionResult({
  report: { rows, total },
  groupBy,
  range,
  zone,
}: Props): ReactNode {
  const names = useNames();
  if (rows.length === 0) {
    return (
      <Empty icon="search" title="No consumption matches">
        Try other days. An account or a member needs its whole id.
      </Empty>
    );
  }

  const stack = groupBy.find((grouping) => !TIMES.includes(grouping));
  const nameOf = (key: string | null | undefined): string => {
    if (stack === 'operation') return names.operation(key);
    return key ?? (stack ? `No ${titleOf(stack)}` : 'Credits');
  };
  const cellOf = (grouping: Group, value: string | null | undefined): ReactNode => {
    if (grouping === 'operation') return names.operation(value);
    if (!value) return null;
    if (grouping === 'account') return <AccountLink id={value} />;
    if (grouping === 'hour') return <time>{showHour(value, zone)}</time>;
    return grouping === 'day' ? <time>{showDate(value)}</time> : value;
  };

  return (
    <>
      <header>
        <p className="figure">
          <Credits amount={total.credits} />{' '}
          <small>credits in {counted(total.count, 'charge')}</small>
        </p>
      </header>
      {groupBy.includes('day') && isChartable(range) && (
        <DailyBars
          label="Credits by day"
          range={range}
          series={consumptionSeries(rows, stack, nameOf)}
          height={200}
        />
      )}
      <LongTable
        rows={rows}
        keyOf={(row) => JSON.stringify(groupBy.map((grouping) => row[grouping]))}
        columns={[
          ...groupBy.map((grouping) => ({
            title: grouping.includes('.') ? titleOf(grouping) : capitalised(grouping),
            cell: (row: Row) => cellOf(grouping, row[grouping]),
          })),
          { title: 'Charges', count: (row) => row.count },
          { title: 'Credits', credits: (row) => row.credits },
          ...Object.keys(total.usage ?? {}).map((name) => ({
            title: name,
            credits: ({ usage = {} }: Row) => (Object.hasOwn(usage, name) ? usage[name] : null),
          })),
        ]}
      />
    </>
  );
}

function titleOf(grouping: Group): string {
  return grouping.replace(/^dimensions\./, '');
}

function showHour(time: string, zone = 'utc'): string {
  return DateTime.fromISO(time, { zone, locale: 'en-US' }).toFormat('MMM d, yyyy, HH:mm');
}
