import type { IncomingMessage } from 'node:http';
import { ApiError } from '../../edge/http/api-error';
import type { Permit } from './body-budget';

const MAX_BUFFERED_BYTES = 32 * 1024 * 1024;
// A body this small costs about as much as its connection, so the limit on open calls bounds it.
const MAX_SMALL_BYTES = 64 * 1024;
const EMPTY = Buffer.alloc(0);

/** A caller's body. It is read once: buffered if the proxy needs it, and otherwise streamed. */
export class Upload {
  /** What `Content-Length` says. A chunked body's is unknown. */
  readonly length: number | undefined;
  /** Called when the last of a streamed body has come. */
  onEnd?: () => void;
  private readonly chunks: AsyncIterator<Buffer, undefined>;
  private whole?: Buffer;
  private replacement?: Uint8Array;
  private permit?: Permit;
  private hasEnded = false;
  private onChunk?: (chunk: Buffer) => void;

  /** A body that has not ended after `timeoutMs` loses its connection. */
  constructor(
    request: IncomingMessage,
    timeoutMs: number,
    private readonly allow: (bytes: number) => Promise<Permit>,
  ) {
    const { 'content-length': length = 0, 'transfer-encoding': encoding } = request.headers;
    this.length = encoding === undefined ? Number(length) : undefined;
    this.chunks = this.receive(request, timeoutMs);
    if (this.length === 0) this.whole = EMPTY;
  }

  /** Whether `readWhole` has read the body, or there is none. */
  get isBuffered(): boolean {
    return this.whole !== undefined;
  }

  async readWhole(): Promise<Buffer> {
    if (this.whole) return this.whole;
    const { length } = this;
    if ((length ?? 0) > MAX_BUFFERED_BYTES) throw tooLarge();

    let whole = Buffer.alloc(Math.min(length ?? Infinity, MAX_SMALL_BYTES));
    let size = 0;
    for await (const chunk of this.unread()) {
      if (size + chunk.length > MAX_BUFFERED_BYTES) throw tooLarge();
      if (size + chunk.length > whole.length) {
        this.permit = await this.allow(length ?? MAX_BUFFERED_BYTES);
        // Pages of this that are never written take no memory.
        const larger = Buffer.allocUnsafeSlow(length ?? MAX_BUFFERED_BYTES);
        whole.copy(larger);
        whole = larger;
      }
      size += chunk.copy(whole, size);
    }
    this.permit?.shrinkTo(size);
    return (this.whole = whole.subarray(0, size));
  }

  /** Forwards these bytes instead of the buffered body. `watch` still sees the caller's own. */
  replace(body: Uint8Array): void {
    this.replacement = body;
  }

  /** Returns the body to forward, once. If its reader stops early, `skipRest` can read the rest. */
  forward(): { body: Uint8Array | AsyncIterable<Uint8Array>; length: number | undefined } {
    const body = this.replacement ?? this.whole;
    if (!body) return { body: this.unread(), length: this.length };
    return { body: this.permit ? this.sendAndFree() : body, length: body.length };
  }

  /** Drops the buffered body, and gives its memory back. */
  free(): void {
    this.whole &&= EMPTY;
    this.replacement = undefined;
    this.permit?.shrinkTo(0);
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

  private unread(): AsyncIterable<Buffer> {
    return { [Symbol.asyncIterator]: () => ({ next: () => this.chunks.next() }) };
  }

  /** A model may take minutes to respond, so a large body is freed as soon as it has been sent. */
  private sendAndFree(): AsyncIterable<Uint8Array> {
    let sent = 0;
    const next = (): Promise<IteratorResult<Uint8Array>> => {
      const rest = (this.replacement ?? this.whole ?? EMPTY).subarray(sent);
      // The last piece is a copy, since a view that the sender keeps would keep the whole body alive.
      const value =
        rest.length > MAX_SMALL_BYTES ? rest.subarray(0, MAX_SMALL_BYTES) : Buffer.from(rest);
      sent += value.length;
      if (value.length === 0) this.free();
      return Promise.resolve({ value, done: value.length === 0 });
    };
    return { [Symbol.asyncIterator]: () => ({ next }) };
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
  return ApiError.of('PAYLOAD_TOO_LARGE', 'On this route a body may be at most 32 MiB');
}
