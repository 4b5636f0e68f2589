import type { Logger } from '@meterbook/runtime';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ApiError } from '../../edge/http/api-error';
import type { CustomerKey } from '../../edge/keys/api-key';
import type { BodyBudget } from './body-budget';
import { Download } from './download';
import { callerHeaders, type PlanTerms, upstreamHeaders } from './headers';
import type { UpstreamResponse } from './response';
import { Upload } from './upload';
import type { Upstream } from './upstream';

/** One request to the upstream and its response, under the upstream timeout. */
export class Exchange {
  readonly upload: Upload;
  readonly download: Download;
  private readonly aborter = new AbortController();
  private timer?: NodeJS.Timeout;

  constructor(
    readonly key: CustomerKey,
    readonly request: FastifyRequest,
    reply: FastifyReply,
    private readonly upstream: Upstream,
    private readonly logger: Logger,
    budget: BodyBudget,
  ) {
    this.upload = new Upload(request.raw, upstream.holdSeconds * 1_000, (bytes) =>
      budget.take(key.account, bytes),
    );
    this.download = new Download(reply);
  }

  /** How long the call may take from now until it is settled. A streamed body restarts the timeout. */
  get maxDurationMs(): number {
    const { holdSeconds, timeoutMs } = this.upstream;
    return holdSeconds * 1_000 + (this.upload.isBuffered ? 0 : timeoutMs);
  }

  /** Resolves at the upstream's headers. If none come, it throws the error for the caller. */
  async send(
    method: string,
    target: string,
    terms: PlanTerms,
    isRead = false,
  ): Promise<UpstreamResponse> {
    const { request, key, upload, upstream } = this;
    const { signal } = this.aborter;
    const headers = upstreamHeaders(request, key, terms);
    this.timer = setTimeout(() => this.onTimeout(), upstream.timeoutMs);
    // The timeout restarts when the body ends. If it did not, a caller could finish its body just
    // before the timeout and get work whose success the proxy never sees. If the call then outlives
    // its hold, it is charged as a usage event.
    upload.onEnd = () => this.timer?.refresh();
    try {
      const { body, length } = upload.forward();
      if (length) headers['content-length'] = String(length);
      return await upstream.send({ method, target, headers, body, signal, isRead });
    } catch (error) {
      // The caller's body was cut short.
      if (error instanceof ApiError) throw error;
      this.logger.warn('The upstream did not respond', { requestId: request.id, error });
      throw signal.aborted
        ? new ApiError(504, 'UPSTREAM_TIMEOUT', 'The service did not answer in time')
        : new ApiError(502, 'UPSTREAM_UNAVAILABLE', 'The service could not be reached');
    }
  }

  /** Reads the body to its end, even if the caller disconnects. Returns whether it was complete. */
  async relayBody(
    { body }: UpstreamResponse,
    onChunk?: (chunk: Uint8Array) => void,
  ): Promise<boolean> {
    try {
      for await (const chunk of body) {
        onChunk?.(chunk);
        await this.download.write(chunk);
      }
      return true;
    } catch (error) {
      this.logger.warn("The upstream's response broke off", { requestId: this.request.id, error });
      return false;
    }
  }

  /** Ends the caller's response as the upstream's ended. */
  finish({ trailers }: UpstreamResponse, isWhole: boolean): void {
    if (isWhole) this.download.end(this.upstream.secrets.maskHeaders(callerHeaders(trailers)));
    else this.download.cut();
  }

  /** Passes on a response that is not charged. */
  async relay(
    response: UpstreamResponse,
    headers = callerHeaders(response.headers),
  ): Promise<void> {
    this.download.begin(response.statusCode, headers);
    // A 304 may state the length of a body that it does not have, which undici reports as an error.
    this.finish(response, response.statusCode === 304 || (await this.relayBody(response)));
  }

  /** Aborts the upstream request. Pending reads fail, so the call is still settled. */
  abort(reason: string): void {
    this.aborter.abort(new Error(reason));
  }

  /** Stops the timer and drains the request, since an unread body would block the caller's connection. */
  close(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.upload.free();
    void this.upload.skipRest();
  }

  private onTimeout(): void {
    const abort = (): void => this.abort('The call ran out of time');
    if (!this.download.isSlow) return abort();
    // Aborting now would let a slow reader lose the usage at the end of the response. So the caller
    // is disconnected, and the upstream is read for a little longer.
    this.download.cut();
    this.timer = setTimeout(abort, this.upstream.graceMs);
  }
}
