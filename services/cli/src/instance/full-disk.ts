import { existsSync } from 'node:fs';
import { statfs } from 'node:fs/promises';
import { join } from 'node:path';

const MEBIBYTE = 2 ** 20;
const NEW_FOLDER_MIB = 45;
const NO_SPACE = /no space left on device|check free disk space|ENOSPC|disk quota exceeded/i;

/**
 * Returns an error that names the disk, if that is why a start failed, and otherwise the same error.
 * The free space alone cannot tell: a failed `initdb` deletes what it wrote.
 */
export async function explainFullDisk(folder: string, error: unknown): Promise<unknown> {
  const disk = await statfs(folder).catch(() => undefined);
  if (!disk?.blocks) return error;
  const freeMib = Math.floor((disk.bavail * disk.bsize) / MEBIBYTE);
  const lacksDatabase =
    existsSync(join(folder, 'postgres')) && !existsSync(join(folder, 'postgres/data'));
  const isFull = NO_SPACE.test(String(error)) || (lacksDatabase && freeMib < NEW_FOLDER_MIB);
  // On a full disk a server cannot write the cause to its log either.
  if (!isFull && freeMib > 0) return error;
  return new Error(
    `There is not enough space on the disk of ${folder}: ${freeMib} MiB is free. A new data folder ` +
      `takes about ${NEW_FOLDER_MIB} MiB, and up to 2 GiB more under load. Free some space, or name a folder on ` +
      `another disk with --data.${isFull ? '' : `\n${String(error)}`}`,
    { cause: error },
  );
}
