import { pipeline } from 'node:stream/promises';
import type { Download, DownloadOptions, Meterbook } from 'meterbook/sdk';
import type { ApiOptions } from '../connection/api-command';
import { connect } from '../connection/connect';
import { printLines, warn } from '../terminal/output';
import { ProgressBar } from '../terminal/progress-bar';

/** A file or pipe gets the exact bytes. On a terminal, control characters in cells are escaped. */
export async function printCsv(
  options: ApiOptions,
  read: (meterbook: Meterbook, progress: DownloadOptions) => Promise<string | Download>,
  staleWarning = 'The reports are behind, so the latest changes may be missing.',
): Promise<void> {
  const meterbook = await connect(options);
  const { isStale, text } = await withRowCount(async (progress) => {
    const csv = await read(meterbook, progress);
    const isWhole = typeof csv === 'string';
    const isStale = !isWhole && csv.stale;
    if (process.stdout.isTTY) return { isStale, text: isWhole ? csv : await csv.text() };
    await pipeline(isWhole ? [csv] : csv, process.stdout, { end: false }).catch(unlessPipeClosed);
    return { isStale };
  });
  if (text !== undefined) printLines(text.trimEnd().split(/\r?\n/));
  if (isStale) warn(`warning: ${staleWarning}`);
}

export async function withRowCount<Result>(
  work: (progress: Required<DownloadOptions>) => Promise<Result>,
): Promise<Result> {
  const bar = new ProgressBar('Reading rows');
  try {
    return await work({ onProgress: (rows, expected) => bar.update(rows, expected) });
  } finally {
    bar.clear();
  }
}

/** `meterbook report … | head` closes the pipe early, which ends the download and is no failure. */
function unlessPipeClosed(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE') throw error;
}
