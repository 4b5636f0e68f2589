import * as fs from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { type FolderLock, isLocked, lockFolder } from './folder-lock';

export const DEFAULT_DATA_FOLDER = '.meterbook';

const INSTANCE_FILE = 'instance.json';
const HEADER_FILE = 'authorization';
/** These are in a data folder only while its instance runs. */
export const FILES_OF_A_RUN = [INSTANCE_FILE, HEADER_FILE];

/** How to reach a running `meterbook start`. */
export interface Instance {
  url: string;
  adminKey: string;
  databaseUrl: string;
  reportingDatabaseUrl?: string;
  natsUrl: string;
}

/** Returns the instance that runs on a data folder, once it is ready. */
export async function findInstance(directory: string): Promise<Instance | undefined> {
  const text = await readIfPresent(join(directory, INSTANCE_FILE));
  // A killed instance leaves its file behind, and another program may have its port. So the file
  // counts only while the folder is locked.
  return text && (await isLocked(directory)) ? (JSON.parse(text) as Instance) : undefined;
}

/** A data folder that this process holds. */
export class DataFolder {
  private constructor(
    readonly path: string,
    private isNew: boolean,
    private readonly lock: FolderLock,
  ) {}

  /** Locks the folder, and creates it if need be. Returns undefined if another process holds it. */
  static async take(directory: string): Promise<DataFolder | undefined> {
    const path = resolve(directory);
    try {
      const isNew = (await fs.mkdir(path, { recursive: true, mode: 0o700 })) !== undefined;
      const lock = await lockFolder(path);
      if (!lock) return undefined;
      await forgetInstance(path);
      // The folder holds secrets and by default is inside the user's project, so git must ignore it.
      if (isNew) await fs.writeFile(join(path, '.gitignore'), '*\n');
      return new DataFolder(path, isNew, lock);
    } catch (error) {
      throw new Error(`Cannot use ${path} as the data folder: ${reasonOf(error)}`, {
        cause: error,
      });
    }
  }

  read(name: string): Promise<string | undefined> {
    return readIfPresent(join(this.path, name));
  }

  /** Writes a file that only its owner can read. A crash leaves the old text or the new. */
  async write(name: string, text: string): Promise<void> {
    const file = join(this.path, name);
    await fs.writeFile(`${file}.new`, text, { mode: 0o600, flush: true });
    await fs.rename(`${file}.new`, file);
  }

  /** For `curl -H @FILE`, which then needs no key on its command line. */
  get headerFile(): string {
    return join(this.path, HEADER_FILE);
  }

  async announce(instance: Instance): Promise<void> {
    await this.write(HEADER_FILE, `Authorization: Bearer ${instance.adminKey}\n`);
    await this.write(INSTANCE_FILE, JSON.stringify(instance));
  }

  /** From now on the folder stays, whatever fails. */
  keep(): void {
    this.isNew = false;
  }

  /** Removes the folder if `take` made it, so that a first start that fails leaves nothing. */
  async discardIfNew(): Promise<void> {
    if (this.isNew) await fs.rm(this.path, { recursive: true, force: true });
  }

  async release(): Promise<void> {
    await forgetInstance(this.path);
    await this.lock.release();
  }
}

async function forgetInstance(path: string): Promise<void> {
  for (const name of FILES_OF_A_RUN) await fs.rm(join(path, name), { force: true });
}

export async function readIfPresent(file: string): Promise<string | undefined> {
  try {
    return await fs.readFile(file, 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw new Error(`Cannot read ${file}: ${reasonOf(error)}`, { cause: error });
  }
}

function reasonOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'EEXIST' || code === 'ENOTDIR') return 'a file is in the way';
  if (code === 'ENOSPC') return 'its disk is full';
  return code === 'EACCES' ? 'permission denied' : message;
}
