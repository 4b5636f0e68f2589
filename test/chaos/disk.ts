import { appendFileSync, mkdirSync, renameSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { runInSandbox } from './sandbox';

// A tmpfs takes only the memory that its files need.
const SIZE = '4g';
const BALLAST = Buffer.alloc(8 * 1024 * 1024);
const REFILL_MS = 50;

/** A server's own file system, which can be filled. */
export class Disk {
  private refilling?: NodeJS.Timeout;
  private readonly ballastFile: string;

  constructor(readonly path: string) {
    this.ballastFile = join(path, 'ballast');
    mkdirSync(path, { recursive: true });
    runInSandbox('mount', ['-t', 'tmpfs', '-o', `size=${SIZE},mode=0711`, 'chaos', path]);
  }

  /** Leaves no room until `free`, and takes at once what the server frees. */
  fill(): void {
    const { blocks, bfree, bsize } = statfsSync(this.path);
    // The server is still writing, and a tmpfs cannot shrink below what it holds.
    this.resize(String((blocks - bfree) * bsize + 4 * BALLAST.length));
    const takeAllRoom = () => {
      try {
        for (;;) appendFileSync(this.ballastFile, BALLAST);
      } catch (error) {
        if (error.code !== 'ENOSPC') throw error;
      }
    };
    takeAllRoom();
    this.refilling = setInterval(takeAllRoom, REFILL_MS);
  }

  free(): void {
    clearInterval(this.refilling);
    this.resize(SIZE);
    rmSync(this.ballastFile, { force: true });
  }

  /** Unmounts it, and leaves a copy of its files in its place. */
  keepFiles(): void {
    this.free();
    runInSandbox('cp', ['-a', this.path, `${this.path}.copy`]);
    this.unmount();
    renameSync(`${this.path}.copy`, this.path);
  }

  unmount(): void {
    runInSandbox('umount', ['--lazy', this.path]);
  }

  private resize(size: string): void {
    runInSandbox('mount', ['-o', `remount,size=${size}`, this.path]);
  }
}
