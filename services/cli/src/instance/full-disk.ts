import { statfs } from 'node:fs/promises';

const MEBIBYTE = 2 ** 20;
const NO_SPACE = /no space left on device|ENOSPC|disk quota exceeded/i;

/**
 * Returns an error that names the disk, if that is why a start failed, and otherwise the same error.
 * The free space alone cannot tell: a failed `initdb` deletes what it wrote.
 */
export async function explainFullDisk(folder: string, error: unknown): Promise<unknown> {
  const disk = await statfs(folder).catch(() => undefined);
  if (!disk?.blocks) return error;
  const freeMib = Math.floor((disk.bavail * disk.bsize) / MEBIBYTE);
  const isFull = NO_SPACE.test(String(error));
  // On a full disk a server cannot write the cause to its log either.
  if (!isFull && freeMib > 0) return error;
  return new Error(
    `There is not enough space on the disk of ${folder}: ${freeMib} MiB is free. A new data folder ` +
      'takes about 45 MiB, and up to 2 GiB more under load. Free some space, or name a folder on ' +
      `another disk with --data.${isFull ? '' : `\n${String(error)}`}`,
    { cause: error },
  );
}
