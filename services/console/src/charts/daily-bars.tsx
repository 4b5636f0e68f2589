import type { ReactNode } from 'react';
import { Bar, BarChart, BarStack, CartesianGrid, Tooltip, XAxis, YAxis } from 'recharts';
import { sum, toHeight } from '../values/amounts';
import { type DayRange, daysIn, showDay, showWeekday } from '../values/times';
import { GRID, Readout, TIME_AXIS, VALUE_AXIS } from './chart-parts';
import type { Series } from './series';

interface Props {
  label: string;
  range: DayRange;
  series: Series[];
  height?: number;
}

/** A stacked bar for every day of a range, including days with no data. */
export function DailyBars({ label, range, series, height = 250 }: Props): ReactNode {
  return (
    <figure className="chart" aria-label={label}>
      <BarChart
        responsive
        height={height}
        width="100%"
        data={daysIn(range).map((day) => ({ day }))}
        barCategoryGap="16%"
        margin={{ top: 8, right: 4 }}
      >
        <CartesianGrid {...GRID} />
        <XAxis
          {...TIME_AXIS}
          dataKey="day"
          tickFormatter={showDay}
          interval="equidistantPreserveStart"
        />
        <YAxis {...VALUE_AXIS} />
        <Tooltip
          isAnimationActive={false}
          cursor={{ fill: 'var(--pressed)', stroke: 'none' }}
          content={({ label: day }) => typeof day === 'string' && readDay(day, series)}
        />
        <BarStack radius={[3, 3, 0, 0]}>
          {series.map(({ colour, values }) => (
            <Bar
              key={colour}
              dataKey={({ day }: { day: string }) => toHeight(values.get(day) ?? '0')}
              fill={colour}
              maxBarSize={56}
              isAnimationActive={false}
            />
          ))}
        </BarStack>
      </BarChart>
      <figcaption>
        {series.map(({ name, colour }) => (
          <span key={colour}>
            <i className="swatch" style={{ background: colour }} />
            {name}
          </span>
        ))}
      </figcaption>
    </figure>
  );
}

function readDay(day: string, series: Series[]): ReactNode {
  const lines = series.flatMap(({ name, colour, values }) => {
    const amount = values.get(day);
    return amount === undefined ? [] : [{ name, colour, amount }];
  });
  const total = { name: 'Total', amount: sum(lines.map(({ amount }) => amount)) };
  return <Readout title={showWeekday(day)} lines={[...lines.toReversed(), total]} />;
}
