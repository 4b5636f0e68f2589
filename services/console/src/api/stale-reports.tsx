import {
  notifyManager,
  type Query,
  type QueryFunctionContext,
  useQueryClient,
} from '@tanstack/react-query';
import type { Meterbook } from 'meterbook/sdk';
import { type ReactNode, useCallback, useSyncExternalStore } from 'react';
import type { Session } from '../session/session';
import { Notice } from '../ui/notice';

/** The queries whose data was read while the reports were behind the ledger. */
const staleQueries = new WeakSet<Query>();

/** Runs a query's calls with a client of their own, and notes whether any response was stale. */
export async function noteStaleness<Result>(
  { meterbook, clientWith }: Session,
  { client, queryKey }: Pick<QueryFunctionContext, 'client' | 'queryKey'>,
  read: (meterbook: Meterbook) => Promise<Result>,
  { isLaterPage = false } = {},
): Promise<Result> {
  const findings: boolean[] = [];
  const result = await read(
    clientWith(async (url, request) => {
      const { pathname, searchParams } = new URL(url);
      if (neverWaits(pathname, searchParams)) findings.push(await isProjectionBehind(meterbook));
      const response = await fetch(url, request);
      // A statement is also stale while its last day lasts, and its own page says so.
      if (pathname !== '/v1/reports/statement')
        findings.push(response.headers.has('meterbook-stale'));
      return response;
    }),
  );

  const query = client.getQueryCache().find({ queryKey });
  if (query && findings.includes(true)) staleQueries.add(query);
  else if (query && !isLaterPage) staleQueries.delete(query);
  return result;
}

/** These reports return what the projection has, and their responses do not say if it is behind. */
function neverWaits(path: string, query: URLSearchParams): boolean {
  return path === '/v1/accounts' || (path === '/v1/reports/consumption' && !query.has('account'));
}

/** The status needs the ledger and these reports do not, so a failure here must not fail them. */
function isProjectionBehind(meterbook: Meterbook): Promise<boolean> {
  return meterbook.status().then(
    ({ projectionLag }) => projectionLag > 0,
    () => false,
  );
}

/** Shown while anything on the page came from reports that were behind. */
export function StaleNotice(): ReactNode {
  const client = useQueryClient();
  const cache = client.getQueryCache();
  const filters = { type: 'active', predicate: (query: Query) => staleQueries.has(query) } as const;
  const isStale = useSyncExternalStore(
    useCallback(
      (onChange: () => void) => cache.subscribe(notifyManager.batchCalls(onChange)),
      [cache],
    ),
    () => cache.findAll(filters).length > 0,
  );
  if (!isStale) return null;
  return (
    <Notice tone="warning" title="This page may lack the latest changes">
      <p>The reports were behind the ledger when it was read. Balances are always current.</p>
      <button className="button small" onClick={() => void client.refetchQueries(filters)}>
        Refresh
      </button>
    </Notice>
  );
}
