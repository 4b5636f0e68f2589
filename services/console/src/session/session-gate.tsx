import { ServiceUnavailableError } from 'meterbook/sdk';
import { type ReactNode, useCallback, useEffect, useState } from 'react';
import { Outlet } from 'react-router';
import { ApiProvider } from '../api/api-provider';
import { Empty } from '../ui/empty';
import { identify, type Identity, useSession } from './session';
import { SignIn } from './sign-in';

// The API key is kept in session storage, so it is forgotten when the tab closes.
const STORAGE_KEY = 'meterbook.key';
const REFUSED = 'That key was not accepted. The console takes an admin or a viewer key.';

/** Shows the sign-in form in place of any page, so that a shared URL survives signing in. */
export function SessionGate(): ReactNode {
  const [identity, setIdentity] = useState<Identity>();
  const [problem, setProblem] = useState<string>();
  const [isResuming, setIsResuming] = useState(() => sessionStorage.getItem(STORAGE_KEY) !== null);

  const signOut = useCallback((reason?: string) => {
    sessionStorage.removeItem(STORAGE_KEY);
    setIdentity(undefined);
    setProblem(reason);
  }, []);

  const signIn = useCallback(
    async (key: string) => {
      try {
        setIdentity(await identify(key));
        sessionStorage.setItem(STORAGE_KEY, key);
      } catch (error) {
        // If the server is unavailable the key may still be valid, so it is kept for the next reload.
        if (error instanceof ServiceUnavailableError) setProblem(error.message);
        else signOut(REFUSED);
      }
    },
    [signOut],
  );

  useEffect(() => {
    const key = sessionStorage.getItem(STORAGE_KEY);
    if (key !== null) void signIn(key).then(() => setIsResuming(false));
  }, [signIn]);

  if (!identity) return isResuming ? null : <SignIn signIn={signIn} problem={problem} />;
  return (
    <ApiProvider identity={identity} signOut={signOut}>
      <Outlet />
    </ApiProvider>
  );
}

export function AdminsOnly(): ReactNode {
  if (useSession().isAdmin) return <Outlet />;
  return (
    <Empty icon="key" title="This page needs an admin key">
      You are signed in with a viewer key.
    </Empty>
  );
}
