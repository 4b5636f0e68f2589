import {
  type QueryKey,
  useInfiniteQuery,
  type UseInfiniteQueryResult,
  useQuery,
  type UseQueryOptions,
  type UseQueryResult,
} from '@tanstack/react-query';
import type { Meterbook, Page, PageQuery, Status } from 'meterbook/sdk';
import { useSession } from '../session/session';
import { noteStaleness } from './stale-reports';

/** Makes an API call and caches its result. `queryKey` must hold everything that it depends on. */
export function useApi<Result>(
  queryKey: QueryKey,
  call: (meterbook: Meterbook, context: { signal: AbortSignal }) => Promise<Result>,
  options?: Omit<UseQueryOptions<Result>, 'queryKey' | 'queryFn'>,
): UseQueryResult<Result> {
  const session = useSession();
  return useQuery({
    ...options,
    queryKey,
    queryFn: (context) => noteStaleness(session, context, (meterbook) => call(meterbook, context)),
  });
}

export type Pages<Item> = UseInfiniteQueryResult<Item[]>;

/** A list, as far as it has been loaded. */
export function usePages<Item>(
  queryKey: QueryKey,
  list: (meterbook: Meterbook, page: PageQuery) => Promise<Page<Item>>,
  refetchIntervalMs?: number,
): Pages<Item> {
  const session = useSession();
  return useInfiniteQuery({
    queryKey: ['pages', ...queryKey],
    queryFn: ({ pageParam: cursor, client, queryKey }) =>
      noteStaleness(session, { client, queryKey }, (meterbook) => list(meterbook, { cursor }), {
        isLaterPage: cursor !== undefined,
      }),
    refetchInterval: refetchIntervalMs,
    initialPageParam: undefined as string | undefined,
    getNextPageParam: (page) => page.nextCursor,
    select: ({ pages }) => pages.flatMap((page) => page.data),
  });
}

const STATUS_INTERVAL_MS = 10_000;

export function useStatus(): UseQueryResult<Status> {
  return useApi(['status'], (meterbook) => meterbook.status(), {
    refetchInterval: STATUS_INTERVAL_MS,
  });
}
