import type { Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import type { Headers } from './headers';

const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

export interface UpstreamResponse {
  statusCode: number;
  headers: Headers;
  body: AsyncIterable<Uint8Array>;
  /** Empty until the body has ended. */
  trailers: Headers;
}

/** The part of a caller's `Accept-Encoding` that the proxy can decompress. */
export function readableEncodings(accepted: Headers[string]): string {
  const readable = String(accepted ?? '')
    .split(',')
    .map((item) => item.trim())
    .filter((item) => DECOMPRESSORS.has(item.replace(/\s*;.*/, '').toLowerCase()));
  return readable.join(', ') || 'identity';
}

/** The headers of a response whose body is passed on decompressed, and perhaps changed. */
export function decodedHeaders(headers: Headers): Headers {
  const { 'content-encoding': encoding, 'content-length': length, ...others } = headers;
  return others;
}

/** Decompresses a response one chunk at a time, so that a break loses nothing that came before it. */
export class Decoder {
  /** False if the upstream used an encoding that it was not offered. Nothing is decoded then. */
  readonly isReadable: boolean;
  private readonly stream?: Transform;
  private wake?: () => void;

  constructor(headers: Headers) {
    const encoding = String(headers['content-encoding'] ?? 'identity').toLowerCase();
    this.stream = DECOMPRESSORS.get(encoding)?.();
    this.isReadable = this.stream !== undefined || encoding === 'identity';
    for (const event of ['readable', 'error', 'close']) this.stream?.on(event, () => this.wake?.());
  }

  /** Yields what a chunk holds in bounded pieces. It throws if the compression is corrupt. */
  async *decode(chunk: Uint8Array): AsyncGenerator<Uint8Array> {
    const { stream } = this;
    if (!stream) {
      if (this.isReadable) yield chunk;
      return;
    }
    const progress = { isConsumed: false };
    stream.write(chunk, () => {
      progress.isConsumed = true;
      this.wake?.();
    });
    for (;;) {
      const piece = stream.read() as Buffer | null;
      if (piece) yield piece;
      else if (stream.errored) throw stream.errored;
      else if (progress.isConsumed || stream.destroyed) return;
      else await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }

  close(): void {
    this.stream?.destroy();
  }
}
