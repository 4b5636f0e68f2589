import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

export const USER_NAME = 'meterbook';

export function passwordFile(directory: string): string {
  return join(directory, 'password');
}

/** The password of the server that lives in `directory`, made on first use. */
export async function keptPassword(directory: string): Promise<string> {
  const file = passwordFile(directory);
  if (!existsSync(file)) {
    await writeFile(`${file}.new`, randomBytes(24).toString('hex'), { mode: 0o600, flush: true });
    await rename(`${file}.new`, file);
  }
  return (await readFile(file, 'utf8')).trim();
}

/** Whether a URL is that of the embedded server that lives in `directory`. */
export async function isServerOf(directory: string, url: string): Promise<boolean> {
  if (!existsSync(passwordFile(directory))) return false;
  return url.includes(`//${USER_NAME}:${await keptPassword(directory)}@`);
}
