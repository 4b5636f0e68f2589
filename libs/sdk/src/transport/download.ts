export interface DownloadOptions {
  /** Told as rows arrive. `expected` is an estimate, if there is one. Throwing ends the download. */
  onProgress?: (rows: number, expected: number | undefined) => unknown;
}

/**
 * A long response, which can be read once: whole with `text`, or piece by piece with `for await`.
 * If it is cut short, reading throws.
 */
export class Download implements AsyncIterable<string> {
  /** It may lack recent writes. For a statement: the figures may still change. */
  readonly stale: boolean;
  private readonly expectedRows: number | undefined;

  constructor(
    headers: Headers,
    private readonly chunks: AsyncIterable<Uint8Array>,
    private readonly options: DownloadOptions = {},
  ) {
    this.stale = headers.get('meterbook-stale') === 'true';
    this.expectedRows = Number(headers.get('meterbook-expected-rows')) || undefined;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<string, void> {
    const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
    let lines = 0;
    for await (const bytes of this.chunks) {
      const text = decoder.decode(bytes, { stream: true });
      lines += text.split('\n').length - 1;
      this.options.onProgress?.(Math.max(lines - 1, 0), this.expectedRows);
      yield text;
    }
  }

  async text(): Promise<string> {
    let whole = '';
    for await (const text of this) whole += text;
    return whole;
  }
}
