import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { FastifyReply } from 'fastify';
import { withEdgeHeaders } from '../../edge/http/cors';
import type { Headers } from './headers';

const NOTHING = Buffer.alloc(0);
const SLOW_AFTER_MS = 1_000;

/**
 * The response to a caller. Its last bytes are held back until `end`, so that the call can be settled
 * before the caller sees it finish. Once the caller has disconnected, writes are discarded.
 */
export class Download {
  private readonly response: ServerResponse;
  private bytesToGo = Infinity;
  private lastChunk: Uint8Array = NOTHING;
  private waitedMs = 0;
  private stopWaiting?: () => void;

  constructor(private readonly reply: FastifyReply) {
    this.response = reply.raw;
  }

  /** Whether the caller is applying backpressure now, or has done so for over a second in all. */
  get isSlow(): boolean {
    return this.stopWaiting !== undefined || this.waitedMs > SLOW_AFTER_MS;
  }

  /** The edge's own headers, such as the request's id and the rate limit, override the given ones. */
  begin(status: number, headers: Headers): void {
    const { 'content-length': length, ...others } = withEdgeHeaders(
      headers,
      this.reply.getHeaders(),
    );
    // Node garbles a Content-Disposition beyond ASCII that comes after the length.
    const ordered = length === undefined ? others : { ...others, 'content-length': length };
    this.response.writeHead(status, ordered as OutgoingHttpHeaders);
    this.reply.hijack();

    const hasNoBody = this.reply.request.method === 'HEAD' || status === 204 || status === 304;
    this.bytesToGo = hasNoBody ? 0 : Number(length ?? Infinity);
    // This sends the headers byte for byte, where `flushHeaders` would encode them as UTF-8.
    if (this.bytesToGo > 0) this.response.write(NOTHING);
  }

  /** Resolves when the caller can take more. */
  async write(chunk: Uint8Array): Promise<void> {
    if (this.isDisconnected() || this.bytesToGo <= 0) return;
    this.bytesToGo -= chunk.length;
    if (this.bytesToGo <= 0) this.lastChunk = chunk;
    else if (!this.response.write(chunk)) await this.untilDrained();
  }

  end(trailers: Headers = {}): void {
    if (this.isDisconnected()) return;
    this.response.addTrailers(trailers);
    this.response.end(this.lastChunk);
  }

  sendWhole(status: number, headers: Headers, body: Buffer): void {
    this.begin(status, headers);
    this.lastChunk = body;
    this.end();
  }

  /** Breaks the connection, which is how HTTP says that a body is incomplete. */
  cut(): void {
    this.response.destroy();
    this.stopWaiting?.();
  }

  private isDisconnected(): boolean {
    return this.response.destroyed || this.reply.request.raw.socket.destroyed;
  }

  private untilDrained(): Promise<void> {
    // A pipelined response that is still queued gets no events from its socket, so listen there.
    const { socket } = this.reply.request.raw;
    const since = Date.now();
    return new Promise((resolve) => {
      const stopWaiting = (): void => {
        this.response.off('drain', stopWaiting);
        socket.off('close', stopWaiting);
        this.stopWaiting = undefined;
        this.waitedMs += Date.now() - since;
        resolve();
      };
      this.stopWaiting = stopWaiting;
      this.response.on('drain', stopWaiting);
      socket.on('close', stopWaiting);
    });
  }
}
