import { Meterbook, type MeterbookOptions } from 'meterbook/sdk';
import { createContext, use } from 'react';

export interface Session {
  meterbook: Meterbook;
  /** Returns another client with the same key, which makes its requests through `fetch`. */
  clientWith: (fetch: MeterbookOptions['fetch']) => Meterbook;
  /** Otherwise the key is a viewer's. */
  isAdmin: boolean;
  signOut: () => void;
}

export type Identity = Omit<Session, 'signOut'>;

export const SessionContext = createContext<Session | null>(null);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error('Nobody is signed in');
  return session;
}

// A person is waiting, so the SDK gives up early and the page reports the outage.
const RETRY_DEADLINE_MS = 2_000;

/** Asks the gateway whose key this is. Throws unless it is an admin's or a viewer's. */
export async function identify(apiKey: string): Promise<Identity> {
  const clientWith: Session['clientWith'] = (fetch) =>
    new Meterbook({ url: location.origin, apiKey, retryForMs: RETRY_DEADLINE_MS, fetch });
  const meterbook = clientWith(undefined);
  const { role } = await meterbook.keys.current();
  if (role !== 'admin' && role !== 'viewer') throw new Error(`This is a ${role} key`);
  return { meterbook, clientWith, isAdmin: role === 'admin' };
}
