import type {
  Amount,
  ConsumptionReport,
  DimensionGrouping,
  Grouping,
  RequestsReport,
} from 'meterbook/sdk';
import { totalsBy } from '../values/amounts';

export interface Series {
  name: string;
  colour: string;
  /** By day. A day with nothing is left out. */
  values: Map<string, Amount>;
}

type Row = ConsumptionReport['rows'][number];

const MAX_COLOURS = 5;

function byDay(rows: Pick<Row, 'day' | 'credits'>[]): Map<string, Amount> {
  return new Map(totalsBy(rows, (row) => row.day ?? '').map(({ key, credits }) => [key, credits]));
}

/** One series for each of the largest groups, and one for all the others. */
export function consumptionSeries(
  rows: Row[],
  grouping: Grouping | DimensionGrouping | undefined,
  nameOf: (key: string | null | undefined) => string,
): Series[] {
  const keyOf = (row: Row): string | null | undefined => grouping && row[grouping];
  const largest = totalsBy(rows, keyOf)
    .slice(0, MAX_COLOURS)
    .map(({ key }) => key);
  const series = largest.map((key, index) => ({
    name: nameOf(key),
    colour: `var(--series-${index + 1})`,
    values: byDay(rows.filter((row) => keyOf(row) === key)),
  }));
  const others = rows.filter((row) => !largest.includes(keyOf(row)));
  if (others.length === 0) return series;
  return [...series, { name: 'All others', colour: 'var(--series-rest)', values: byDay(others) }];
}

export function requestSeries(rows: RequestsReport['rows']): Series[] {
  const counts = (countOf: (row: (typeof rows)[number]) => number): Map<string, Amount> =>
    byDay(rows.map((row) => ({ day: row.day, credits: String(countOf(row)) })));
  return [
    {
      name: 'Succeeded',
      colour: 'var(--series-rest)',
      values: counts((row) => row.requests - row.errors),
    },
    { name: 'Errors', colour: 'var(--series-error)', values: counts((row) => row.errors) },
  ];
}
