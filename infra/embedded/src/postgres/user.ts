import { existsSync } from 'node:fs';
import { lchown, readdir, stat } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { join } from 'node:path';

export interface User {
  uid: number;
  gid: number;
}

const NOBODY: User = { uid: 65_534, gid: 65_534 };

/**
 * PostgreSQL refuses to run as root. As root, this returns the owner of its data, or else `nobody`.
 * As any other user it returns undefined.
 */
export async function unprivilegedUser(dataFolder: string): Promise<User | undefined> {
  if (process.getuid?.() !== 0) return undefined;
  if (process.platform !== 'linux') {
    throw new Error('PostgreSQL does not run as root. Run Meterbook as an ordinary user.');
  }
  if (!existsSync(dataFolder)) return NOBODY;

  const { uid, gid } = await stat(dataFolder);
  if (uid !== 0) return { uid, gid };
  // A folder that root has copied belongs to root. The top folder's owner is changed last, so that
  // the next start repeats an interrupted change.
  for (const entry of [...(await readdir(dataFolder, { recursive: true })), '.']) {
    await lchown(join(dataFolder, entry), NOBODY.uid, NOBODY.gid);
  }
  return NOBODY;
}

/** `initdb` looks its user up by id, and a container may be run with an id that has no name. */
export function requireNamedUser(): void {
  try {
    userInfo();
  } catch (error) {
    throw new Error(
      `PostgreSQL cannot make its data as user ${String(process.getuid?.())}, who is not in /etc/passwd. ` +
        'Run as a user who is, or set METERBOOK_DATABASE_URL.',
      { cause: error },
    );
  }
}
