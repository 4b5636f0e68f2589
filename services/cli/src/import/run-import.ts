import type { Command } from 'commander';
import iconv from 'iconv-lite';
import type { ApiOptions } from '../connection/api-command';
import { connect } from '../connection/connect';
import { printJson, printLines, quoted, warn } from '../terminal/output';
import { ProgressBar } from '../terminal/progress-bar';
import { fields } from '../terminal/table';
import type { Totals } from './charging/row-sender';
import { type ImportOptions, LogImport } from './import-log';

// Long enough to ride out a restart, since an import may have hours of work behind it.
const TIMEOUTS = { timeoutMs: 60_000, retryForMs: 120_000 };

export async function runImport(
  file: string,
  options: ApiOptions & ImportOptions,
  command: Command,
): Promise<void> {
  const { encoding = 'utf-8' } = options;
  const name = quoted(encoding);
  if (!iconv.encodingExists(encoding)) {
    command.error(`error: --encoding ${name} is unknown. Try windows-1252 or shift_jis.`);
  }
  // A wrong address or key should fail now, and not after two minutes of retries.
  await (await connect(options)).catalog.get();

  const labels = { checking: 'Checking', charging: options.dryRun ? 'Pricing' : 'Charging' };
  // A stage's bar is made when the stage starts, because it estimates the time left from then.
  const bars: { checking?: ProgressBar; charging?: ProgressBar } = {};
  const clearBars = (): void => Object.values(bars).forEach((bar) => bar.clear());
  const logImport = new LogImport(await connect(options, TIMEOUTS), options, {
    progress: (stage, done, total) => {
      (bars[stage] ??= new ProgressBar(labels[stage])).update(done, total);
    },
    note: (text) => {
      clearBars();
      warn(text);
    },
  });
  const totals = await logImport.run(file).finally(clearBars);

  if (options.json) printJson(totals);
  else printLines(summarise(totals, options));
  if (totals.rejected > 0) process.exitCode = 1;
}

function summarise(totals: Totals, { dryRun }: ImportOptions): string[] {
  const lines = fields({
    [dryRun ? 'To charge' : 'Charged']: totals.charged.toLocaleString('en-US'),
    Duplicates: totals.duplicates.toLocaleString('en-US'),
    Rejected: totals.rejected.toLocaleString('en-US'),
    Credits: totals.credits,
  });
  const caveat = 'A dry run charges nothing, and does not look for rows that were imported before.';
  return dryRun ? [...lines, '', caveat] : lines;
}
