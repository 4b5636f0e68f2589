import { randomUUID } from 'node:crypto';
import type { Database } from '@meterbook/runtime';
import { anotherKurrent, claimDatabase, readOwner } from '../ownership';
import type { Connection } from './connection';

// Outside the accounts' prefix. The id of its one event is the identity of this KurrentDB.
const IDENTITY_STREAM = 'meterbook_identity';

/**
 * Binds a new database to this KurrentDB. If the database belongs to another store, it throws and
 * writes nothing.
 */
export async function claimKurrent(connection: Connection, database: Database): Promise<void> {
  const owner = await readOwner(database, 'KurrentDB');
  const id = (await readIdentity(connection)) ?? (owner ? undefined : await identify(connection));
  if (id === undefined) throw anotherKurrent();
  await claimDatabase(database, { store: 'KurrentDB', id });
}

async function readIdentity(connection: Connection): Promise<string | undefined> {
  const [record] = await connection.readStream(IDENTITY_STREAM, { maxCount: 1 });
  return record?.id;
}

/** If two processes try at once, one event is stored and both read that one. */
async function identify(connection: Connection): Promise<string | undefined> {
  await connection.append(IDENTITY_STREAM, 'no_stream', [
    {
      id: randomUUID(),
      type: 'StoreClaimed',
      contentType: 'application/json',
      data: {},
      metadata: undefined,
    },
  ]);
  return readIdentity(connection);
}
