import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { explainFileError } from '../../terminal/output';
import { markedEncoding, refuseOtherKinds } from './encodings';

const CHUNK_BYTES = 64 * 1024;

/** A usage log as text that can be read more than once, and is the same each time. */
export class LogFile {
  /** The progress of the current pass. */
  bytesRead = 0;

  private constructor(
    private readonly file: FileHandle,
    /** Taken once, so that rows appended meanwhile are left for the next import. */
    readonly size: number,
    /** `undefined` if neither a byte-order mark nor a flag gives it. UTF-8 is then assumed. */
    readonly encoding: string | undefined,
  ) {}

  static async open(path: string, encoding?: string): Promise<LogFile> {
    const file = await openSeekable(path).catch((error: unknown) => {
      throw explainFileError(path, error);
    });
    try {
      const { buffer, bytesRead } = await file.read({ position: 0 });
      const start = Buffer.from(buffer.buffer, buffer.byteOffset, bytesRead);
      refuseOtherKinds(start);
      return new LogFile(file, (await file.stat()).size, markedEncoding(start) ?? encoding);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  /** The text in pieces, with every kind of line end as `\n`. */
  async *text(): AsyncGenerator<string> {
    const decoder = iconv.getDecoder(this.encoding ?? 'utf-8');
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    let endedInReturn = false;
    this.bytesRead = 0;
    while (this.bytesRead < this.size) {
      const length = Math.min(CHUNK_BYTES, this.size - this.bytesRead);
      const { bytesRead } = await this.file.read(buffer, 0, length, this.bytesRead);
      if (bytesRead === 0) throw new Error('The file became shorter while it was being read');
      this.bytesRead += bytesRead;

      const piece = decoder.write(Buffer.from(buffer.subarray(0, bytesRead)));
      yield (endedInReturn ? piece.replace(/^\n/, '') : piece).replace(/\r\n?/g, '\n');
      endedInReturn = piece.endsWith('\r');
    }
    yield decoder.end() ?? '';
  }

  /** Enough of the start to find a header in. */
  async head(): Promise<string> {
    let head = '';
    for await (const piece of this.text()) {
      head += piece;
      if (head.length >= CHUNK_BYTES) break;
    }
    return head;
  }

  close(): Promise<void> {
    return this.file.close();
  }
}

async function openSeekable(path: string): Promise<FileHandle> {
  if (path === '-') return spool(process.stdin);
  const file = await open(path);
  return (await file.stat()).isFile() ? file : spool(file.createReadStream());
}

/** A pipe can be read only once, so it is copied to disk. */
async function spool(pipe: AsyncIterable<Buffer>): Promise<FileHandle> {
  const copy = await openScratchFile();
  try {
    for await (const chunk of pipe) await copy.writeFile(chunk);
    return copy;
  } catch (error) {
    await copy.close();
    throw error;
  }
}

/** Opens a temporary file and unlinks it, so that even a killed process leaves nothing behind. */
export async function openScratchFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `meterbook-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}
