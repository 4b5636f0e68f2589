import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useApi } from '../api/use-api';
import { useSession } from '../session/session';

const MAX_KEYS = 1_000;

/** A key that made a change, by its name where that is known. It links to the key's other changes. */
export function Actor({ id }: { id: string }): ReactNode {
  const { isAdmin } = useSession();
  const names = useApi(
    ['key-names'],
    async ({ keys }) => {
      const pages = await Promise.all(
        [false, true].map((revoked) => keys.list({ revoked, limit: MAX_KEYS })),
      );
      return new Map(pages.flatMap(({ data }) => data).map((key) => [key.id, key.name]));
    },
    { enabled: isAdmin },
  );
  const name = id === 'key_first' ? 'First admin key' : names.data?.get(id);
  return (
    <Link className="name" to={`/audit?actor=${encodeURIComponent(id)}`} title={id}>
      {name ?? id}
    </Link>
  );
}
