import type { Amount } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import {
  Area,
  CartesianGrid,
  ComposedChart,
  Line,
  ReferenceLine,
  Tooltip,
  XAxis,
  YAxis,
} from 'recharts';
import { GRID, Readout, TIME_AXIS, VALUE_AXIS } from '../../charts/chart-parts';
import { Card } from '../../ui/card';
import { toHeight } from '../../values/amounts';
import { DAY_MS, showDay, showTime } from '../../values/times';
import { showCount } from '../../values/words';
import { type Forecast, PACE_DAYS } from './forecast';
import { HISTORY_DAYS, MAX_TRANSACTIONS, type Summary } from './read-summary';

const MAX_TICKS = 8;
const STROKE = { stroke: 'var(--series-1)', strokeWidth: 2, isAnimationActive: false };

interface Props {
  balance: Amount;
  summary: Summary;
  forecast: Forecast | undefined;
}

interface Mark {
  at: number;
  balance?: Amount;
  expected?: Amount;
}

export function BalanceChart({ balance, summary, forecast }: Props): ReactNode {
  const { history, isHistoryCut, pace } = summary;
  const now = Math.max(pace.now, history.at(-1)?.at ?? 0);
  const marks: Mark[] = [
    ...history,
    { at: now, balance, expected: forecast && balance },
    ...(forecast ? [{ at: forecast.until, expected: forecast.left }] : []),
  ];
  const [first, last] = [marks[0]?.at ?? now, forecast?.until ?? now];
  const midnights = midnightsBetween(first, last);

  return (
    <Card
      title="Balance over time"
      note={
        isHistoryCut
          ? `Its last ${showCount(MAX_TRANSACTIONS)} transactions`
          : `The last ${HISTORY_DAYS} days`
      }
    >
      <figure className="chart" aria-label="Balance over time">
        <ComposedChart
          responsive
          height={230}
          width="100%"
          data={marks}
          margin={{ top: 8, right: 12 }}
        >
          <CartesianGrid {...GRID} />
          <XAxis
            {...TIME_AXIS}
            type="number"
            dataKey="at"
            domain={[first, last]}
            ticks={midnights.length > 1 ? midnights : [first, last]}
            tickFormatter={midnights.length > 1 ? showDay : showTime}
            interval="preserveStartEnd"
          />
          <YAxis {...VALUE_AXIS} />
          <ReferenceLine y={0} stroke="var(--faint)" />
          <Tooltip
            isAnimationActive={false}
            cursor={{ stroke: 'var(--faint)' }}
            content={({ payload }) => readMark(payload[0]?.payload as Mark | undefined)}
          />
          <Area
            {...STROKE}
            type="stepAfter"
            dataKey={heightOf('balance')}
            fill="var(--series-1)"
            fillOpacity={0.1}
          />
          <Line
            {...STROKE}
            dataKey={heightOf('expected')}
            strokeDasharray="3 5"
            dot={false}
            activeDot={false}
          />
        </ComposedChart>
        <figcaption>
          <span>
            <i className="stroke" />
            Balance
          </span>
          {forecast && (
            <span>
              <i className="stroke dashed" />
              At the pace of the last {PACE_DAYS} days, until{' '}
              {forecast.runsOut ? 'it runs out' : 'the period ends'}
            </span>
          )}
        </figcaption>
      </figure>
    </Card>
  );
}

function heightOf(field: 'balance' | 'expected'): (mark: Mark) => number | null {
  return (mark) => (mark[field] === undefined ? null : toHeight(mark[field]));
}

function midnightsBetween(from: number, to: number): number[] {
  const [first, last] = [Math.ceil(from / DAY_MS), Math.floor(to / DAY_MS)];
  const step = Math.ceil((last - first + 1) / MAX_TICKS) || 1;
  const length = Math.floor((last - first) / step) + 1;
  return Array.from({ length }, (_, index) => (first + index * step) * DAY_MS);
}

function readMark(mark: Mark | undefined): ReactNode {
  const amount = mark?.balance ?? mark?.expected;
  if (!mark || amount === undefined) return null;
  const name = mark.balance === undefined ? 'Expected' : 'Balance';
  return <Readout title={showTime(mark.at)} lines={[{ name, amount }]} />;
}
