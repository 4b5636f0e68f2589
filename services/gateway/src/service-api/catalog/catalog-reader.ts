import { once } from 'node:events';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { type CatalogDraft, readCatalog } from '@meterbook/catalog';
import { refuseIssues } from '@meterbook/credits';
import { nextTurn } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { ApiError } from '../../edge/http/api-error';
import { ReadQueue } from '../reports/read-queue';

type Read = ReturnType<typeof readCatalog>;

const MAX_SMALL_BYTES = 4 * 1024;
const ANCHOR = '&';

/**
 * Parsing and checking a large catalog takes a second, and cannot be cut into slices. So it runs in
 * a thread of its own, one catalog at a time.
 */
@Injectable()
export class CatalogReader {
  private readonly queue = new ReadQueue('catalogs', { inAll: 1, perAccount: 1 });

  /** The catalog in a raw body. YAML includes JSON, so the content type does not matter. */
  async read(body: unknown): Promise<CatalogDraft> {
    const file = Buffer.isBuffer(body) ? body : Buffer.alloc(0);
    // With aliases, a short file may expand to a large catalog.
    const isSmall = file.length <= MAX_SMALL_BYTES && !file.includes(ANCHOR);
    const read = isSmall
      ? await nextTurn().then(() => readCatalog(file))
      : await this.queue.run(undefined, () => readInThread(file));
    if ('problems' in read) throw ApiError.refusing(refuseIssues(read.problems).refusal);
    return read;
  }
}

async function readInThread(file: Uint8Array): Promise<Read> {
  const manifest = createRequire(import.meta.url).resolve('meterbook/package.json');
  const script = join(dirname(manifest), 'dist/cli/catalog-worker.js');
  // The process's flags may preload an agent or a profiler, which the thread does not need.
  const worker = new Worker(script, { workerData: file, execArgv: [] });
  const [read] = (await once(worker, 'message')) as [Read];
  return read;
}
