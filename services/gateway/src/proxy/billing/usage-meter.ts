import { messageOf } from '@meterbook/runtime';
import { UsageChunkFilter, UsageScanner } from '@meterbook/usage';
import { decodedHeaders, Decoder, type UpstreamResponse } from '../forwarding/response';
import { MAX_KEPT_CHARACTERS, type ReportedUsage } from './reported-usage';

/** Reads a model's usage from a response as that is relayed. */
export class UsageMeter {
  /** What to relay: the upstream's own bytes, or its stream decompressed and without the usage chunk. */
  readonly response: UpstreamResponse;
  private readonly scanner = new UsageScanner();
  private readonly decoder: Decoder;

  constructor(upstream: UpstreamResponse, hidesUsageChunk: boolean) {
    const { headers, body } = upstream;
    this.decoder = new Decoder(headers);
    const isStream = /^text\/event-stream/i.test(String(headers['content-type']));
    this.response =
      hidesUsageChunk && isStream && this.decoder.isReadable
        ? { ...upstream, headers: decodedHeaders(headers), body: this.filtered(body) }
        : { ...upstream, body: this.unchanged(body) };
  }

  /** The usage seen so far, with the names that the upstream gave in `X-Meterbook-Usage` over it. */
  usage(inHeaders: ReportedUsage): ReportedUsage {
    if (typeof inHeaders === 'string') return inHeaders;
    try {
      const counts = Object.entries(this.scanner.usage());
      const used = counts.filter(([name, count]) => count > 0 || !name.startsWith('cache_'));
      return {
        ...Object.fromEntries(used.map(([name, count]) => [name, `${count}`])),
        ...inHeaders,
      };
    } catch (error) {
      const { reported } = this.scanner;
      if (!reported) return inHeaders;
      // Text is no valid usage, so it ends up in a dead letter, where an operator can read it.
      return `${messageOf(error)} ${JSON.stringify(reported)}`.slice(0, MAX_KEPT_CHARACTERS);
    }
  }

  private async *unchanged(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of body) {
        yield chunk;
        for await (const piece of this.decoder.decode(chunk)) this.scanner.write(piece);
      }
    } finally {
      this.decoder.close();
    }
  }

  private async *filtered(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    const filter = new UsageChunkFilter();
    try {
      for await (const chunk of body) {
        for await (const piece of this.decoder.decode(chunk)) {
          this.scanner.write(piece);
          yield filter.write(piece);
        }
      }
      yield filter.end();
    } finally {
      this.decoder.close();
    }
  }
}
