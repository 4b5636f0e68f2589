const MAX_UNREAD_BYTES = 32 * 1024 * 1024;

/**
 * The caller's side of a metered call. The provider is read whether or not the caller reads, aborts
 * or cancels, because its usage comes last.
 */
export class Caller {
  /** What `fetch` returns. */
  readonly response: Promise<Response>;
  /** Aborts when the caller has been gone for `drainTimeoutMs`. */
  readonly deadline: AbortSignal;
  hasLeft = false;

  private resolve!: (response: Response) => void;
  private reject!: (error: unknown) => void;
  private isOver = false;
  private readonly drain = new AbortController();
  private drainTimer?: ReturnType<typeof setTimeout>;
  private body?: ReadableStreamDefaultController<Uint8Array>;
  /** Runs whenever the body has room for more. */
  private onRead?: () => void;
  private readonly onAbort = (): void => this.leave(this.signal?.reason);

  constructor(
    private readonly signal: AbortSignal | null | undefined,
    private readonly drainTimeoutMs: number,
  ) {
    this.deadline = this.drain.signal;
    this.response = new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));
    signal?.addEventListener('abort', this.onAbort);
  }

  /** Hands over a response that needs no metering. */
  respond(response: Response): void {
    if (this.hasLeft) void response.body?.cancel().catch(() => null);
    else this.resolve(response);
  }

  /** Hands over the provider's status and headers. The body follows through `write`. */
  begin({ status, statusText, headers, url, redirected }: Response): void {
    if (this.hasLeft) return;
    const body = new ReadableStream<Uint8Array>(
      {
        start: (controller) => void (this.body = controller),
        pull: () => this.onRead?.(),
        cancel: (reason) => this.leave(reason),
      },
      { highWaterMark: MAX_UNREAD_BYTES, size: (chunk) => chunk.length },
    );
    const response = new Response(body, { status, statusText, headers });
    // They describe the bytes on the wire, and would break a response that is passed to a browser.
    response.headers.delete('content-encoding');
    response.headers.delete('content-length');
    Object.defineProperties(response, { url: { value: url }, redirected: { value: redirected } });
    this.resolve(response);
  }

  /** Waits only if the caller is far behind. One who stays there is dropped. */
  async write(bytes: Uint8Array): Promise<void> {
    if (this.hasLeft || bytes.length === 0) return;
    this.body?.enqueue(bytes);
    if ((this.body?.desiredSize ?? 1) > 0) return;

    const drop = (): void => this.leave(new Error('The response was not read in time'));
    const timer = setTimeout(drop, this.drainTimeoutMs);
    await new Promise<void>((resolve) => (this.onRead = resolve));
    clearTimeout(timer);
  }

  end(): void {
    if (!this.hasLeft) this.body?.close();
  }

  fail(error: unknown): void {
    this.reject(error);
    // Failing a stream discards what is unread, so the error waits its turn.
    this.onRead = () => {
      if (this.body?.desiredSize === MAX_UNREAD_BYTES) this.body.error(error);
    };
    this.onRead();
  }

  /** Frees the timer and the listener, once the call is over. */
  dispose(): void {
    this.signal?.removeEventListener('abort', this.onAbort);
    clearTimeout(this.drainTimer);
    this.isOver = true;
  }

  private leave(reason: unknown): void {
    if (this.hasLeft) return;
    this.hasLeft = true;
    this.reject(reason);
    this.body?.error(reason);
    this.onRead?.();
    if (this.isOver) return;
    const late = new Error(`The response did not end within ${this.drainTimeoutMs} ms of an abort`);
    this.drainTimer = setTimeout(() => this.drain.abort(late), this.drainTimeoutMs);
  }
}
