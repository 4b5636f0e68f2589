import {
  MutationCache,
  QueryCache,
  QueryClient,
  useQuery,
  type UseQueryResult,
} from '@tanstack/react-query';
import { BillingClient, type BillingOverview, MeterbookError } from 'meterbook/sdk';
import { remember, visit } from './visit';

export type Team = NonNullable<BillingOverview['team']>;
export type Subscription = Awaited<ReturnType<BillingClient['subscription']>>;
export type AutoTopUp = Awaited<ReturnType<BillingClient['autoTopUp']>>;

/** What the sections that sell something are given. */
export interface Shop {
  overview: BillingOverview;
  team: Team;
}

// A person is waiting, so the client gives up early and the page reports the outage.
const RETRY_DEADLINE_MS = 2_000;
const STALE_TIME_MS = 2_000;

export const billing = new BillingClient({
  // The page is at /_meterbook/billing, perhaps below a path of the product's own.
  url: new URL('..', location.href).href,
  apiKey: visit.token ?? 'missing',
  retryForMs: RETRY_DEADLINE_MS,
});

export function isExpired(error: Error | null): boolean {
  return error instanceof MeterbookError && error.status === 401;
}

/** The whole page follows the overview, so any call that finds the token expired reads that again. */
function noticeExpiry(error: Error): void {
  const state = cache.getQueryState(['overview']);
  if (!isExpired(error) || isExpired(state?.error ?? null)) return;
  void cache.refetchQueries({ queryKey: ['overview'] }, { cancelRefetch: false });
}

export const cache: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError: noticeExpiry }),
  mutationCache: new MutationCache({ onError: noticeExpiry }),
  defaultOptions: {
    queries: { retry: false, networkMode: 'always', staleTime: STALE_TIME_MS },
    mutations: { networkMode: 'always' },
  },
});

export function useOverview(): UseQueryResult<BillingOverview> {
  return useQuery({
    queryKey: ['overview'],
    enabled: visit.token !== undefined,
    queryFn: async () => {
      const overview = await billing.overview();
      remember({ returnUrl: overview.returnUrl ?? undefined });
      return overview;
    },
  });
}

export function useSubscription(): UseQueryResult<Subscription> {
  return useQuery({ queryKey: ['subscription'], queryFn: () => billing.subscription() });
}

export function useAutoTopUp(): UseQueryResult<AutoTopUp> {
  return useQuery({ queryKey: ['auto-top-up'], queryFn: () => billing.autoTopUp() });
}
