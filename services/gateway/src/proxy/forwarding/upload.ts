import type { IncomingMessage } from 'node:http';
import { MAX_BODY_BYTES } from '../../edge/http/adapter';
import { ApiError } from '../../edge/http/api-error';

/** A caller's body. It is read once: buffered if the proxy needs it, and otherwise streamed. */
export class Upload {
  /** What `Content-Length` says. A chunked body's is unknown. */
  readonly length: number | undefined;
  /** Called when the last of a streamed body has come. */
  onEnd?: () => void;
  private readonly chunks: AsyncIterator<Buffer, undefined>;
  private whole?: Buffer;
  private hasEnded = false;
  private onChunk?: (chunk: Buffer) => void;

  /** A body that has not ended after `timeoutMs` loses its connection. */
  constructor(request: IncomingMessage, timeoutMs: number) {
    const { 'content-length': length = 0, 'transfer-encoding': encoding } = request.headers;
    this.length = encoding === undefined ? Number(length) : undefined;
    this.chunks = this.receive(request, timeoutMs);
    if (this.length === 0) this.whole = Buffer.alloc(0);
  }

  /** The body to forward. If its reader stops early, `skipRest` can still read the rest. */
  get content(): Buffer | AsyncIterable<Buffer> {
    return this.whole ?? { [Symbol.asyncIterator]: () => ({ next: () => this.chunks.next() }) };
  }

  async readWhole(): Promise<Buffer> {
    const { content } = this;
    if (Buffer.isBuffer(content)) return content;
    if ((this.length ?? 0) > MAX_BODY_BYTES) throw tooLarge();

    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of content) {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) throw tooLarge();
      chunks.push(chunk);
    }
    return (this.whole = Buffer.concat(chunks));
  }

  /** Passes every byte to the listener. Call it before the body is forwarded. */
  watch(listener: (chunk: Buffer) => void): void {
    if (this.whole) listener(this.whole);
    else this.onChunk = listener;
  }

  /** Drains the unread part. Returns whether the whole body arrived. */
  async skipRest(): Promise<boolean> {
    try {
      while (!this.whole && !(await this.chunks.next()).done);
    } catch {
      return false;
    }
    return this.whole !== undefined || this.hasEnded;
  }

  private async *receive(
    request: IncomingMessage,
    timeoutMs: number,
  ): AsyncGenerator<Buffer, undefined> {
    const timer = setTimeout(() => request.destroy(), timeoutMs).unref();
    // Once the response is sent, Node no longer ends the request when its socket closes.
    const giveUp = (): void => void request.destroy();
    const { socket } = request;
    socket.once('close', giveUp);
    let size = 0;
    try {
      for await (const chunk of request as AsyncIterable<Buffer>) {
        size += chunk.length;
        this.onChunk?.(chunk);
        yield chunk;
      }
    } catch {
      // A caller that disconnects right after its last byte has still made its call.
      if (size !== this.length) throw ApiError.invalid('body', 'was cut short');
    } finally {
      clearTimeout(timer);
      socket.off('close', giveUp);
    }
    this.hasEnded = true;
    this.onEnd?.();
  }
}

function tooLarge(): ApiError {
  return ApiError.of('PAYLOAD_TOO_LARGE', 'On this route a body may be at most 1 MiB');
}
