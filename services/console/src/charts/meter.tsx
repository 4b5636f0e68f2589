import type { ReactNode } from 'react';

/** A progress bar. Screen readers skip it, so its figure must be printed beside it. */
export function Meter({ percent }: { percent: number }): ReactNode {
  return (
    <span className="meter" aria-hidden>
      <span style={{ width: `${Math.min(Math.max(percent, 0), 100)}%` }} />
    </span>
  );
}
