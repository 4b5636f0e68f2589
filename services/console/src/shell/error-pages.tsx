import type { ReactNode } from 'react';
import { Link, useRouteError } from 'react-router';
import { Empty } from '../ui/empty';

export function MissingPage(): ReactNode {
  return (
    <Empty icon="search" title="There is no such page">
      <Link to="/">Go to the overview</Link>
    </Empty>
  );
}

/** After an upgrade an open tab asks for scripts that no longer exist, so this offers a reload. */
export function BrokenPage(): ReactNode {
  const error = useRouteError();
  return (
    <Empty icon="alert" title="This page could not be shown">
      {error instanceof Error && <p>{error.message}</p>}
      <button className="button" onClick={() => location.reload()}>
        Reload
      </button>
    </Empty>
  );
}
