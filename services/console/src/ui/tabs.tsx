import { type ReactNode, Suspense } from 'react';
import { NavLink, Outlet, useLocation } from 'react-router';
import { Skeleton } from './loaded';

interface Props {
  tabs: { to: string; label: string }[];
  /** What the tabs get from `useOutletContext`. */
  context?: unknown;
}

/** Each tab is a route, so it has its own URL. */
export function Tabs({ tabs, context }: Props): ReactNode {
  const { pathname } = useLocation();
  return (
    <>
      <nav className="tabs" aria-label="Sections">
        {tabs.map(({ to, label }) => (
          <NavLink key={to} to={to} end preventScrollReset>
            {label}
          </NavLink>
        ))}
      </nav>
      {/* Without the key, the last tab would stay while the next one's code loads. */}
      <Suspense key={pathname} fallback={<Skeleton />}>
        <Outlet context={context} />
      </Suspense>
    </>
  );
}
