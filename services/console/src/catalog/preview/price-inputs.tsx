import type { Amount } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Labelled } from '../../ui/cells';
import { AmountInput } from '../../ui/fields';
import { LongTable } from '../../ui/table';
import type { PriceLine } from '../price-lines';

interface Props {
  lines: PriceLine[];
  /** The new prices, by the ids of their lines. */
  prices: ReadonlyMap<string, Amount>;
  onEdit: (id: string, credits: string) => void;
}

export function PriceInputs({ lines, prices, onEdit }: Props): ReactNode {
  return (
    <LongTable
      rows={lines}
      keyOf={({ id }) => id}
      columns={[
        {
          title: 'Operation',
          cell: ({ operation, unit }) => <Labelled note={unit}>{operation.name}</Labelled>,
        },
        { title: 'Now', credits: (line) => line.credits },
        {
          title: 'New price',
          kind: 'number',
          cell: ({ id, operation, unit }) => (
            <AmountInput
              aria-label={`${operation.name}, ${unit}`}
              defaultValue={prices.get(id)}
              onChange={({ target }) => onEdit(id, target.value.trim())}
            />
          ),
        },
      ]}
    />
  );
}
