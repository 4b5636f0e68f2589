import type { ReactNode } from 'react';
import { Field } from '../ui/fields';
import { TextFilter, useFilter } from '../ui/filters';
import { countDays, type DayRange, isDay, lastDays } from '../values/times';

const DEFAULT_DAYS = 30;
const MAX_DAYS_CHARTED = 400;

/** The days of a report. One that the address lacks, or has wrong, is the default. */
export function useDayRange(): DayRange {
  const [[from = ''], [to = '']] = [useFilter('from'), useFilter('to')];
  const { first, last } = lastDays(DEFAULT_DAYS);
  return { first: isDay(from) ? from : first, last: isDay(to) ? to : last };
}

export function isChartable(range: DayRange): boolean {
  return countDays(range) > 1 && countDays(range) <= MAX_DAYS_CHARTED;
}

/** The filters that both reports have. */
export function ReportFilters({ range }: { range: DayRange }): ReactNode {
  return (
    <>
      <Field label="First day">
        <TextFilter name="from" type="date" shown={range.first} max={range.last} />
      </Field>
      <Field label="Last day">
        <TextFilter name="to" type="date" shown={range.last} min={range.first} max="9998-12-31" />
      </Field>
      <Field label="Account">
        <TextFilter name="account" placeholder="All accounts" />
      </Field>
    </>
  );
}
