import type { ReactNode } from 'react';
import { Failure } from './failure';

interface Props<Data> {
  query: { data: Data | undefined; error: Error | null; refetch: () => Promise<unknown> };
  children: (data: Data) => ReactNode;
}

/** Renders a query's data, a skeleton while it loads, or its error. */
export function Loaded<Data>({ query, children }: Props<Data>): ReactNode {
  const { data, error, refetch } = query;
  return (
    <>
      {error && (
        <Failure error={error}>
          {data !== undefined && <p>What is shown may be out of date.</p>}
          <button className="button small" onClick={() => void refetch()}>
            Try again
          </button>
        </Failure>
      )}
      {data === undefined ? !error && <Skeleton /> : children(data)}
    </>
  );
}

export function Skeleton(): ReactNode {
  return (
    <div className="skeleton" role="progressbar" aria-label="Loading">
      <span />
      <span />
      <span />
      <span />
    </div>
  );
}
