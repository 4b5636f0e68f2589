import type { Grouping } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { useCatalog } from '../api/use-catalog';
import { Field } from '../ui/fields';
import { SelectFilter, TextFilter, useFilter } from '../ui/filters';
import { countDays, type DayRange, isDay, lastDays } from '../values/times';
import { capitalised } from '../values/words';

const DEFAULT_DAYS = 30;
const MAX_CHART_DAYS = 400;

const ZONES = Intl.supportedValuesOf('timeZone');

/** Returns a report's days from the URL. A missing or invalid day falls back to the default. */
export function useDayRange({ first, last } = lastDays(DEFAULT_DAYS)): DayRange {
  const [[from = ''], [to = '']] = [useFilter('from'), useFilter('to')];
  return { first: isDay(from) ? from : first, last: isDay(to) ? to : last };
}

export function isChartable(range: DayRange): boolean {
  return countDays(range) > 1 && countDays(range) <= MAX_CHART_DAYS;
}

/** The filters that every report has. */
export function ReportFilters({ range }: { range: Partial<DayRange> }): ReactNode {
  return (
    <>
      <DayFilters range={range} />
      <Field label="Account">
        <TextFilter name="account" placeholder="All accounts" />
      </Field>
    </>
  );
}

export function DayFilters({ range }: { range: Partial<DayRange> }): ReactNode {
  return (
    <>
      <Field label="First day">
        <TextFilter name="from" type="date" shown={range.first} max={range.last} />
      </Field>
      <Field label="Last day">
        <TextFilter name="to" type="date" shown={range.last} min={range.first} max="9998-12-31" />
      </Field>
    </>
  );
}

export function WorkFilters(): ReactNode {
  const operations = useCatalog().data?.catalog.operations ?? [];
  return (
    <>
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
    </>
  );
}

export function ZoneFilter(): ReactNode {
  const [chosen] = useFilter('zone');
  return (
    <Field label="Time zone">
      <SelectFilter name="zone">
        <option value="">UTC</option>
        {[...new Set(chosen ? [...ZONES, chosen] : ZONES)].map((zone) => (
          <option key={zone}>{zone}</option>
        ))}
      </SelectFilter>
    </Field>
  );
}

const GROUPINGS: Grouping[] = ['month', 'day', 'hour', 'account', 'member', 'operation', 'model'];

export function useGroupings(): [Grouping[], (groupings: Grouping[]) => void] {
  const [text = 'day,operation', set] = useFilter('by');
  const chosen = GROUPINGS.filter((grouping) => text.split(',').includes(grouping));
  return [chosen, (groupings) => set(groupings.join(',') || 'none')];
}

export function GroupingFilter(): ReactNode {
  const [chosen, choose] = useGroupings();
  const [include, setInclude] = useFilter('include');
  const toggle = (grouping: Grouping): void =>
    choose(GROUPINGS.filter((each) => chosen.includes(each) !== (each === grouping)));
  return (
    <div className="chips" role="group" aria-label="Group by">
      <span className="muted small">Group by</span>
      {GROUPINGS.map((grouping) => (
        <button
          key={grouping}
          aria-pressed={chosen.includes(grouping)}
          onClick={() => toggle(grouping)}
        >
          {capitalised(grouping)}
        </button>
      ))}
      <TextFilter name="dimension" aria-label="Dimension" placeholder="A dimension" />
      <span className="muted small">Show</span>
      <button aria-pressed={include === 'usage'} onClick={() => setInclude(include ? '' : 'usage')}>
        Usage
      </button>
    </div>
  );
}
