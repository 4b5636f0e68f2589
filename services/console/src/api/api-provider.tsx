import { MutationCache, QueryCache, QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { MeterbookError } from 'meterbook/sdk';
import { type ReactNode, useMemo } from 'react';
import { type Identity, SessionContext } from '../session/session';

const STALE_TIME_MS = 2_000;

interface Props {
  identity: Identity;
  signOut: (reason?: string) => void;
  children: ReactNode;
}

/** Provides the session, and a query cache that is discarded on sign-out. */
export function ApiProvider({ identity, signOut, children }: Props): ReactNode {
  const session = useMemo(() => ({ ...identity, signOut: () => signOut() }), [identity, signOut]);
  const cache = useMemo(() => {
    const onError = (error: Error): void => {
      if (error instanceof MeterbookError && error.code === 'UNAUTHORIZED') {
        signOut('Your key is no longer valid. Sign in with another.');
      }
    };
    return new QueryClient({
      queryCache: new QueryCache({ onError }),
      mutationCache: new MutationCache({ onError }),
      defaultOptions: {
        // The SDK already retries. A browser that reports being offline can still reach localhost,
        // so requests are never paused.
        queries: { retry: false, networkMode: 'always', staleTime: STALE_TIME_MS },
        mutations: { networkMode: 'always' },
      },
    });
  }, [signOut]);

  return (
    <SessionContext value={session}>
      <QueryClientProvider client={cache}>{children}</QueryClientProvider>
    </SessionContext>
  );
}
