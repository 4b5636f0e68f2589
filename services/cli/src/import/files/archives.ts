import type { FileHandle } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import yauzl from 'yauzl';
import { chunksOf } from './scratch';

// Logs shrink up to about 50 times. Only a file made to fill a disk comes near the format's 1,000.
const MAX_EXPANSION = 200;
const MAX_UNCHECKED_BYTES = 32 * 1024 * 1024;
const MAX_ZIP_ENTRIES = 10_000;

/** Refuses a compression bomb, as soon as it shows itself. */
export function checkExpansion(packedBytes: number, unpackedBytes: number): void {
  if (unpackedBytes <= Math.max(MAX_UNCHECKED_BYTES, packedBytes * MAX_EXPANSION)) return;
  throw new Error(
    `The file unpacks to over ${MAX_EXPANSION} times its size. If that is right, import it unpacked`,
  );
}

export async function* gunzip(
  file: FileHandle,
  onProgress: (done: number, total: number) => void,
): AsyncGenerator<Buffer> {
  const { size } = await file.stat();
  const unpacker = createGunzip({ chunkSize: 256 * 1024 });
  // An error of either stream ends the loop below.
  pipeline(chunksOf(file, 0, size), unpacker, () => undefined);
  let unpacked = 0;
  for await (const chunk of explained(unpacker, 'gzip file')) {
    checkExpansion(unpacker.bytesWritten, (unpacked += chunk.length));
    onProgress(unpacker.bytesWritten, size);
    yield chunk;
  }
}

/** A zip archive, whose files are read one at a time. */
export class Zip {
  private constructor(
    private readonly zip: yauzl.ZipFile,
    private readonly entries: Map<string, yauzl.Entry>,
  ) {}

  static async open(file: FileHandle): Promise<Zip> {
    const { size } = await file.stat();
    const entries = new Map<string, yauzl.Entry>();
    try {
      const options = { autoClose: false };
      const zip = await yauzl.fromRandomAccessReaderPromise(new RangeReader(file), size, options);
      if (zip.entryCount > MAX_ZIP_ENTRIES) throw new Error(`over ${MAX_ZIP_ENTRIES} files`);
      for await (const entry of zip.eachEntry()) entries.set(entry.fileName, entry);
      return new Zip(zip, entries);
    } catch (cause) {
      throw damaged('workbook or zip archive', cause);
    }
  }

  get names(): string[] {
    return [...this.entries.keys()];
  }

  get packedBytes(): number {
    return this.zip.fileSize;
  }

  sizeOf(name: string): number {
    return this.entries.get(name)?.uncompressedSize ?? 0;
  }

  /** The stated size can be trusted: reading fails once a file passes it. */
  async *read(name: string): AsyncGenerator<Buffer> {
    const entry = this.entries.get(name);
    if (!entry) throw damaged('workbook', new Error(`it lacks ${name}`));
    if (entry.isEncrypted()) throw new Error('The archive has a password. Unpack it first');
    checkExpansion(Math.min(entry.compressedSize, this.packedBytes), entry.uncompressedSize);
    yield* explained(await this.zip.openReadStreamPromise(entry), 'workbook or zip archive');
  }
}

class RangeReader extends yauzl.RandomAccessReader {
  constructor(private readonly file: FileHandle) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(chunksOf(this.file, start, end), { objectMode: false });
  }
}

async function* explained(chunks: AsyncIterable<Buffer>, kind: string): AsyncGenerator<Buffer> {
  try {
    yield* chunks;
  } catch (cause) {
    throw damaged(kind, cause);
  }
}

export function damaged(kind: string, cause: unknown): Error {
  return new Error(`The ${kind} cannot be read: ${(cause as Error).message}`, { cause });
}
