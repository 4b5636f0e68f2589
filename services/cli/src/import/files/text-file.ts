import type { FileHandle } from 'node:fs/promises';
import iconv from 'iconv-lite';
import { markedEncoding } from './encodings';
import { chunksOf } from './scratch';

export const LINE_END = /\r\n?|\n/g;
const HEAD_LENGTH = 64 * 1024;

/** A file as text that can be read more than once, and is the same each time. */
export class TextFile {
  /** The progress of the current pass. */
  bytesRead = 0;

  private constructor(
    private readonly file: FileHandle,
    /** Taken once, so that rows appended meanwhile are left for the next import. */
    readonly size: number,
    /** `undefined` if neither a byte-order mark nor a flag gives it. UTF-8 is then assumed. */
    readonly encoding: string | undefined,
  ) {}

  static async of(file: FileHandle, encoding?: string): Promise<TextFile> {
    const { size } = await file.stat();
    return new TextFile(file, size, markedEncoding(await signatureOf(file)) ?? encoding);
  }

  /** The text in pieces, as it is written. */
  async *text(): AsyncGenerator<string> {
    const decoder = iconv.getDecoder(this.encoding ?? 'utf-8');
    this.bytesRead = 0;
    for await (const chunk of chunksOf(this.file, 0, this.size)) {
      this.bytesRead += chunk.length;
      yield decoder.write(chunk);
    }
    yield decoder.end() ?? '';
  }

  /** The text in pieces, with every kind of line end as `\n`. */
  async *plainText(): AsyncGenerator<string> {
    let endedInReturn = false;
    for await (const piece of this.text()) {
      yield (endedInReturn ? piece.replace(/^\n/, '') : piece).replace(LINE_END, '\n');
      endedInReturn = piece.endsWith('\r');
    }
  }

  /** Enough of the start to find a header in. */
  async head(): Promise<string> {
    let head = '';
    for await (const piece of this.text()) {
      head += piece;
      if (head.length >= HEAD_LENGTH) break;
    }
    return head;
  }
}

/** A file's first four bytes, in hexadecimal. */
export async function signatureOf(file: FileHandle): Promise<string> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(4), 0, 4, 0);
  return buffer.toString('hex', 0, bytesRead);
}
