import type { Amount } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Credits, maxPlaces } from '../ui/credits';

interface Props {
  title: string;
  lines: { name: string; colour?: string; amount: Amount }[];
}

/** The exact figures behind a point of a chart. */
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
