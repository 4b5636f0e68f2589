import type { Amount } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Credits, maxPlaces } from '../ui/credits';

const compact = new Intl.NumberFormat('en-US', {
  notation: 'compact',
  maximumSignificantDigits: 3,
});
const BARE = { axisLine: false, tickLine: false, tick: { fill: 'var(--muted)', fontSize: 12 } };

export const GRID = { vertical: false, stroke: 'var(--line)' };
export const TIME_AXIS = { ...BARE, tickMargin: 8, minTickGap: 36 };
export const VALUE_AXIS = {
  ...BARE,
  width: 44,
  niceTicks: 'snap125',
  tickFormatter: (value: number) => compact.format(value).replace('-', '−'),
} as const;

interface Props {
  title: string;
  lines: { name: string; colour?: string; amount: Amount }[];
}

/** A chart's tooltip: the exact figures behind one point. */
export function Readout({ title, lines }: Props): ReactNode {
  const places = maxPlaces(lines.map(({ amount }) => amount));
  return (
    <div className="readout">
      <strong>{title}</strong>
      {lines.map(({ name, colour, amount }, index) => (
        <p key={index}>
          {colour && <i className="swatch" style={{ background: colour }} />}
          {name}
          <Credits amount={amount} places={places} />
        </p>
      ))}
    </div>
  );
}
