import { readSync, writeSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { openScratchFile } from '../files/log-file';
import { DIGEST_BYTES } from './row-identity';

const SLOT_BYTES = DIGEST_BYTES + 4;

/**
 * Counts equal rows wherever they are in a file. It is a hash table on disk, half full at most, so
 * memory stays flat. Its reads and writes hit the page cache, where a blocking call is the fastest.
 */
export class RowCounter {
  private readonly slot = Buffer.alloc(SLOT_BYTES);

  private constructor(
    private readonly file: FileHandle,
    private readonly slots: number,
  ) {}

  static async open(rows: number): Promise<RowCounter> {
    return new RowCounter(await openScratchFile(), rows * 2 + 1);
  }

  /** Counts a row, and returns how many equal rows have been counted. */
  add(digest: Buffer): number {
    const { slot, slots, file } = this;
    const home = digest.readUIntBE(0, 6);
    for (let probe = 0; probe < slots; probe++) {
      const position = ((home + probe) % slots) * SLOT_BYTES;
      // A slot that was never written reads as zeros, or is past the file's end.
      readSync(file.fd, slot.fill(0), 0, SLOT_BYTES, position);
      const count = slot.readUInt32BE(DIGEST_BYTES);
      if (count > 0 && digest.compare(slot, 0, DIGEST_BYTES) !== 0) continue;

      digest.copy(slot);
      slot.writeUInt32BE(count + 1, DIGEST_BYTES);
      if (writeSync(file.fd, slot, 0, SLOT_BYTES, position) < SLOT_BYTES) {
        throw new Error('The temporary folder is full');
      }
      return count + 1;
    }
    throw new Error('The file changed while it was being read');
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
