import type { ReactNode } from 'react';
import type { Tone } from './badge';

interface Props {
  label: string;
  note?: ReactNode;
  tone?: Tone;
  /** Null or undefined shows a dash, for a figure that is not yet known. */
  children: ReactNode;
}

/** One figure of a `<dl className="stats">`. */
export function Stat({ label, note, tone, children }: Props): ReactNode {
  return (
    <div className="stat" data-tone={tone}>
      <dt>{label}</dt>
      <dd className="figure">{children ?? <span className="faint">–</span>}</dd>
      <dd className="muted small">{note}</dd>
    </div>
  );
}
