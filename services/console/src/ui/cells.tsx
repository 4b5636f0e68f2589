import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { showTime } from '../values/times';

export function Time({ at }: { at: string }): ReactNode {
  return (
    <time dateTime={at} title={at}>
      {showTime(at)}
    </time>
  );
}

/** A value with a secondary line under it. */
export function Labelled({ note, children }: { note: ReactNode; children: ReactNode }): ReactNode {
  return (
    <div className="labelled">
      <div>{children}</div>
      {note && <div className="muted small">{note}</div>}
    </div>
  );
}

export function AccountLink({ id, children }: { id: string; children?: ReactNode }): ReactNode {
  return (
    <Link className="name" to={`/accounts/${encodeURIComponent(id)}`}>
      {children ?? id}
    </Link>
  );
}

export function Json({ value }: { value: unknown }): ReactNode {
  return <pre>{JSON.stringify(value, null, 2)}</pre>;
}
