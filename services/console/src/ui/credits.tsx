import type { Amount } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { showAmount, showSigned } from '../values/amounts';

interface Props {
  amount: Amount;
  /** Pads the fraction with zeros, so that the points of a column line up. */
  places?: number;
  /** Marks a gain with a plus. */
  isSigned?: boolean;
}

export function Credits({ amount, places = 0, isSigned }: Props): ReactNode {
  const [whole, digits = ''] = (isSigned ? showSigned : showAmount)(amount).split('.');
  const fraction = digits && `.${digits}`;
  const padding = places > 0 ? `.${digits}`.padEnd(places + 1, '0').slice(fraction.length) : '';
  return (
    <span className="credits">
      {whole}
      <span data-padding={padding}>{fraction}</span>
    </span>
  );
}

export function maxPlaces(amounts: (Amount | null | undefined)[]): number {
  return amounts.reduce((max, amount) => Math.max(max, amount?.split('.')[1]?.length ?? 0), 0);
}
