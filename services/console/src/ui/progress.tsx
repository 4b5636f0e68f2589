import type { ReactNode } from 'react';
import { Meter } from '../charts/meter';
import { counted } from '../values/words';

export interface RowsRead {
  rows: number;
  /** An estimate, which the rows may pass. */
  expected: number | undefined;
}

/** How far a long read has come. With no estimate, it shows the count alone. */
export function Progress({ rows, expected }: RowsRead): ReactNode {
  const percent = expected && Math.min(Math.floor((100 * rows) / expected), 100);
  return (
    <span className="gauge" role="progressbar" aria-label="Reading" aria-valuenow={percent}>
      {percent === undefined ? <span /> : <Meter percent={percent} />}
      <span className="muted small">{counted(rows, 'row')}</span>
    </span>
  );
}
