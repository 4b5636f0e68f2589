import { type ReactNode, Suspense } from 'react';
import { Outlet, ScrollRestoration } from 'react-router';
import { StaleNotice } from '../api/stale-reports';
import { useSession } from '../session/session';
import { Icon } from '../ui/icon';
import { Skeleton } from '../ui/loaded';
import { Toasts } from '../ui/toasts';
import { Brand } from './brand';
import { Navigation } from './navigation';
import { ThemeSwitch } from './theme';

export function Shell(): ReactNode {
  const { isAdmin, signOut } = useSession();
  return (
    <Toasts>
      <div className="shell">
        <a className="button skip" href="#page">
          Skip to the page
        </a>
        <aside className="sidebar">
          <Brand />
          <Navigation />
          <footer>
            <p className="identity">
              <strong>{isAdmin ? 'Admin key' : 'Viewer key'}</strong>
              {isAdmin ? 'Times are in UTC' : 'Read only · times in UTC'}
            </p>
            <ThemeSwitch />
            <button className="button quiet small" onClick={signOut}>
              <Icon name="leave" />
              Sign out
            </button>
          </footer>
        </aside>
        <main id="page" className="page" tabIndex={-1}>
          <StaleNotice />
          <Suspense fallback={<Skeleton />}>
            <Outlet />
          </Suspense>
        </main>
      </div>
      <ScrollRestoration />
    </Toasts>
  );
}
