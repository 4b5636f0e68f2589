import { MAX_BODY_BYTES } from '../../edge/http/adapter';

/** Keeps a body that streams past, unless it turns out larger than 1 MiB. */
export class BoundedCopy {
  private chunks: Buffer[] | undefined = [];
  private size = 0;

  readonly add = (chunk: Buffer): void => {
    this.size += chunk.length;
    if (this.size > MAX_BODY_BYTES) this.chunks = undefined;
    // A chunk may be a view that would keep a much larger buffer alive.
    this.chunks?.push(Buffer.from(chunk));
  };

  get whole(): Buffer | undefined {
    return this.chunks && Buffer.concat(this.chunks);
  }
}
