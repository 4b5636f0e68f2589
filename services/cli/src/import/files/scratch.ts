import { createHash, randomUUID } from 'node:crypto';
import { readSync, writeSync } from 'node:fs';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const CHUNK_BYTES = 64 * 1024;

/** The temporary files of one import. What grows with the file is kept in them, so memory stays flat. */
export class Scratch {
  private readonly files: FileHandle[] = [];

  /** Opens a file and unlinks it, so that even a killed process leaves nothing behind. */
  async open(): Promise<FileHandle> {
    const path = join(tmpdir(), `meterbook-${randomUUID()}`);
    const file = this.adopt(await open(path, 'wx+', 0o600));
    await unlink(path);
    return file;
  }

  /** Closes this file too, with the others. */
  adopt(file: FileHandle): FileHandle {
    this.files.push(file);
    return file;
  }

  /** Copies what can be read only once, or only slowly, to a file. */
  async spool(pieces: AsyncIterable<Buffer | string>): Promise<FileHandle> {
    const copy = await this.open();
    for await (const piece of pieces) await copy.writeFile(piece);
    return copy;
  }

  /** A table with room for `capacity` keys, each with `width` numbers. */
  async map(capacity: number, width = 1): Promise<DiskMap> {
    return new DiskMap(await this.open(), capacity * 2 + 1, width);
  }

  async close(): Promise<void> {
    await Promise.all(this.files.splice(0).map((file) => file.close()));
  }
}

/** Reads the bytes from `start` up to `end`, and leaves the file open. */
export async function* chunksOf(
  file: FileHandle,
  start: number,
  end: number,
): AsyncGenerator<Buffer> {
  for (let position = start; position < end;) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - position));
    const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
    if (bytesRead === 0) throw new Error('The file became shorter while it was being read');
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

export function writeAt(file: FileHandle, bytes: Buffer, position: number): void {
  if (writeSync(file.fd, bytes, 0, bytes.length, position) < bytes.length) {
    throw new Error('The temporary folder is full');
  }
}

const DIGEST_BYTES = 16;
const NUMBER_BYTES = 8;
const NO_DIGEST = Buffer.alloc(DIGEST_BYTES);

/** Ids that are stored in ledgers are made from this, so it must never change. */
export function digestOf(values: unknown): Buffer {
  return createHash('sha256').update(JSON.stringify(values)).digest().subarray(0, DIGEST_BYTES);
}

/**
 * A hash table on disk from digests to numbers, half full at most. Its reads and writes hit the page
 * cache, where a blocking call is the fastest.
 */
export class DiskMap {
  private readonly slot: Buffer;

  constructor(
    private readonly file: FileHandle,
    private readonly slots: number,
    private readonly width: number,
  ) {
    this.slot = Buffer.alloc(DIGEST_BYTES + width * NUMBER_BYTES);
  }

  get(digest: Buffer): number[] | undefined {
    return this.seek(digest).numbers;
  }

  /** Stores what `change` returns, unless that is `undefined`. Returns what was stored before. */
  update(
    digest: Buffer,
    change: (stored: number[] | undefined) => number[] | undefined,
  ): number[] | undefined {
    const { position, numbers } = this.seek(digest);
    const changed = change(numbers);
    if (!changed) return numbers;
    digest.copy(this.slot);
    changed.forEach((each, index) => this.slot.writeDoubleBE(each, offsetOf(index)));
    writeAt(this.file, this.slot, position);
    return numbers;
  }

  /** Adds to a count, and returns the sum. */
  add(digest: Buffer, amount = 1): number {
    const [before = 0] = this.update(digest, ([count = 0] = []) => [count + amount]) ?? [];
    return before + amount;
  }

  private seek(digest: Buffer): { position: number; numbers?: number[] } {
    const { slot, slots } = this;
    const home = digest.readUIntBE(0, 6);
    for (let probe = 0; probe < slots; probe++) {
      const position = ((home + probe) % slots) * slot.length;
      // A slot that was never written reads as zeros, or is past the file's end.
      readSync(this.file.fd, slot.fill(0), 0, slot.length, position);
      if (NO_DIGEST.compare(slot, 0, DIGEST_BYTES) === 0) return { position };
      if (digest.compare(slot, 0, DIGEST_BYTES) !== 0) continue;
      const numbers: number[] = [];
      while (numbers.length < this.width) numbers.push(slot.readDoubleBE(offsetOf(numbers.length)));
      return { position, numbers };
    }
    throw new Error('The file changed while it was being read');
  }
}

function offsetOf(index: number): number {
  return DIGEST_BYTES + index * NUMBER_BYTES;
}
